import type { Event } from '../event.js';
import type { Value } from '../values/value.js';

/** One piece of a step's state, such as the open windows of one key. */
export interface StateEntry {
  /** The operator that owns it. The name stays the same when other parts of the pipeline are edited. */
  readonly operator: string;
  /** Empty for what an operator keeps about all its keys, such as its time. */
  readonly key: string;
  readonly value: Value;
}

export interface StateChange extends Omit<StateEntry, 'value'> {
  /** `undefined` once the entry is gone. */
  readonly value: Value | undefined;
}

/** Saved entries that the pipeline has no place for since it was edited. */
export interface Misfit {
  readonly entries: readonly StateEntry[];
  readonly reason: string;
  /** The events that those entries hold whole. */
  readonly events: readonly Event[];
}

/** Keys that are remembered until a time. There may be too many for memory, so they are looked up one by one. */
export interface Marks {
  /** When the mark of a key that `markKey` named expires. It may be in the past. */
  get(key: string): number | undefined;
  set(key: string, expiresAtMs: number): void;
}

/** A pipeline's state as entries, so that saving it costs what changed. */
export interface KeyedState {
  /**
   * Events with the same key must meet the same state. It reads no state, so any function may call it, and it may
   * throw. It is the key of the entries that the event meets. It is missing if the state cannot be split.
   */
  partitionKey?(port: string, event: Event): string;
  /** Fills a new pipeline, and starts the record of changes. Without this call, none is kept. */
  load(entries: Iterable<StateEntry>): Misfit[];
  /** Turns what `Pipeline.save` gave into entries for `load`, so that an edit costs only the operators that it touched. */
  fromSaved?(saved: Value): StateEntry[];
  /**
   * Takes what another writer has changed, and leaves that out of the record of changes. If this is missing or returns
   * false, the host loads all entries into a new pipeline.
   */
  apply?(changes: readonly StateChange[]): boolean;
  /** What has changed since `load`, or since the last call. */
  takeChanges(): StateChange[];
  entries(): Iterable<StateEntry>;
  /** The mark that `push` will read for this event, so that a host can fetch it first. It may throw. */
  markKey?(port: string, event: Event): string | undefined;
  /** Replaces the marks that the pipeline keeps in memory with a host's lasting ones. */
  useMarks?(marks: Marks): void;
}
