import type { BlobStore } from '../buffers/envelope.js';
import type { RateAccounts } from '../rate/limit.js';
import { dynamoApi } from './dynamo-api.js';
import { DynamoState } from './dynamo-state.js';

/** Hosts on AWS set their clocks by one time service, and are far closer together than this. */
const SKEW_MS = 10;

export function rateAccountsIn(table: string, blobs: BlobStore): RateAccounts {
  return { store: new DynamoState(dynamoApi(), table, blobs), skewMs: SKEW_MS };
}
