import type { BlobStore } from '../buffers/envelope.js';
import type { Host } from '../engine/host.js';
import { openCursor } from '../state/cursor.js';
import { dynamoApi } from './dynamo-api.js';
import { DynamoState } from './dynamo-state.js';

/** Keeps the cursors of a function's steps in the app's table. */
export function tableCursors(table: string, blobs: BlobStore): NonNullable<Host['resumption']> {
  const store = new DynamoState(dynamoApi(), table, blobs);
  return { cursor: (step, input) => openCursor(store, `cursor:${step}:${input}`) };
}
