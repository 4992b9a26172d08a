import type { Value } from '../../values/value.js';

export type Entry = readonly [key: string, value: Value];
/** The value is `undefined` once the entry is gone. */
export type Change = readonly [key: string, value: Value | undefined];

/** The state of one node in pieces. No key is empty, and no value that it gives is changed later. */
export interface PartEntries {
  /** What the node keeps besides its entries. It should be small, as it is compared at every write. */
  common(): Value;
  all(): Iterable<Entry>;
  /** The entries come in any order. */
  load(common: Value, entries: readonly Entry[]): void;
  /** Takes what another writer has changed, at a time when nothing has changed here. */
  apply?(common: Value, changes: readonly Change[]): void;
  /** What has changed since the last call. The first call starts the record, and what it gives means nothing. */
  takeChanges(): Change[];
}

/** For entries whose value is an array that begins with their position. */
export function inOrder(entries: readonly Entry[]): (readonly [key: string, value: Value[]])[] {
  const positioned = entries as readonly (readonly [string, [number, ...Value[]]])[];
  return positioned.toSorted(([, a], [, b]) => a[0] - b[0]);
}
