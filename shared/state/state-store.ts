import type { Wrapping } from '../buffers/envelope.js';

export interface StateRecord {
  /** Rises by one with each write. */
  readonly version: number;
  readonly body: string;
}

/** Keyed records in DynamoDB or in the local store. */
export interface StateStore extends Wrapping {
  read(keys: readonly string[]): Promise<Map<string, StateRecord>>;
  /** Writes only if the stored version is the one before. Throws if someone else has written since. */
  putNextVersion(key: string, record: StateRecord, options?: { readonly expires: boolean }): Promise<void>;
  /** Writes only if no record is there, or an earlier version. Throws otherwise. */
  putLaterVersion(key: string, record: StateRecord): Promise<void>;
  /** Writes unless a later version is there. By default, the record may be deleted once no message can refer to it. */
  putExpiring(key: string, record: StateRecord, expiresAtMs?: number): Promise<void>;
  /** How many writes may be under way together. */
  readonly writesAtOnce: number;
}

/** Longer than a message can live: 14 days in a queue, and in a FIFO dead-letter queue 14 more. */
export const RECORD_LIFETIME_MS = 30 * 24 * 3_600_000;
