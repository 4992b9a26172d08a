import type { KeyedState, Misfit, StateChange, StateEntry } from '../../engine/keyed-state.js';
import type { Batcher, Measurement, Pipeline, PipelineOutput } from '../../engine/pipeline.js';
import { type Event, withValue } from '../../event.js';
import { messageOf } from '../../failure.js';
import { restoreEvent } from '../../tremor/saved-state.js';
import { thrownByUser } from '../../values/user-values.js';
import { isRecord, type Value, type ValueRecord } from '../../values/value.js';
import { keyText, type ReadEvent } from './keys.js';

export interface StepOptions {
  /** `FILE:LINE:COLUMN` of the step. */
  readonly at: string;
  /** A hash of the options. Each entry has it, so none is read under other options than it was made with. */
  readonly shape: string;
  /** Without it, all events have the key `null`. */
  readonly key?: ReadEvent | undefined;
}

/** The key of the entry that is about all keys. */
export const COMMON = '';

/** What `dedupe`, `window`, `debounce` and `keyed` share: state as one entry for each key, and failing one event. */
export abstract class StateStep<Options extends StepOptions> implements Pipeline, KeyedState {
  readonly batchers: readonly Batcher[] = [];
  private changed: Set<string> | undefined;
  /** The keys that a host has an entry for, so that one which came and went between two writes costs nothing. */
  private readonly stored = new Set<string>();

  constructor(
    private readonly operator: string,
    protected readonly options: Options,
  ) {}

  get state(): KeyedState {
    return this;
  }

  abstract tick(nowNs: bigint, output: PipelineOutput): void;
  abstract nextDeadline(): bigint | undefined;
  abstract held(): number;
  /** It changes nothing if it throws. */
  protected abstract take(port: string, event: Event, output: PipelineOutput): void;
  protected abstract entryKeys(): Iterable<string>;
  protected abstract writeEntry(key: string): ValueRecord | undefined;
  /** `undefined` removes it. Neither counts as a change. */
  protected abstract readEntry(key: string, saved: ValueRecord | undefined): void;
  protected abstract clear(): void;

  push(port: string, event: Event, output: PipelineOutput): void {
    try {
      this.take(port, event, output);
    } catch (thrown) {
      this.fail(port, event, thrown, output);
    }
  }

  flush(_output: PipelineOutput): void {}

  measurements(): Measurement[] {
    return [];
  }

  partitionKey(port: string, event: Event): string {
    return keyText(this.keyOf(port, event));
  }

  load(entries: Iterable<StateEntry>): Misfit[] {
    const misfits: StateEntry[] = [];
    this.changed = new Set();
    for (const entry of entries) {
      if (!this.fits(entry)) misfits.push(entry);
      else {
        this.stored.add(entry.key);
        this.readEntry(entry.key, entry.value as ValueRecord);
      }
    }
    if (misfits.length === 0) return [];
    return [{ entries: misfits, reason: this.whyMisfit(), events: misfits.flatMap(eventsHeldBy) }];
  }

  apply(changes: readonly StateChange[]): boolean {
    const canTake = ({ operator, key, value }: StateChange): boolean =>
      value === undefined ? operator === this.operator && key !== COMMON : this.fits({ operator, key, value });
    if (!changes.every(canTake)) return false;
    for (const { key, value } of changes) {
      this.stored[value === undefined ? 'delete' : 'add'](key);
      this.readEntry(key, value as ValueRecord | undefined);
    }
    return true;
  }

  takeChanges(): StateChange[] {
    const changes: StateChange[] = [];
    for (const key of this.changed ?? []) {
      const value = this.entryValue(key);
      if (value !== undefined) this.stored.add(key);
      if (value !== undefined || this.stored.delete(key)) changes.push({ operator: this.operator, key, value });
    }
    this.changed?.clear();
    return changes;
  }

  *entries(): Iterable<StateEntry> {
    for (const key of [COMMON, ...this.entryKeys()]) {
      const value = this.entryValue(key);
      if (value !== undefined) yield { operator: this.operator, key, value };
    }
  }

  save(): Value {
    return Array.from(this.entries(), (entry) => ({ ...entry }));
  }

  restore(saved: Value): void {
    const entries = Array.isArray(saved) && saved.every(isRecord) ? (saved as unknown as StateEntry[]) : undefined;
    if (!entries?.every((entry) => this.fits(entry))) throw new Error(this.whyMisfit());
    for (const key of this.entryKeys()) this.touch(key);
    this.clear();
    for (const { key, value } of entries) {
      this.readEntry(key, value as ValueRecord);
      this.touch(key);
    }
  }

  protected keyOf(_port: string, event: Event): Value {
    return this.options.key?.(event) ?? null;
  }

  protected touch(key: string): void {
    this.changed?.add(key);
  }

  protected fail(resumePort: string, event: Event, thrown: unknown, output: PipelineOutput): void {
    const message = messageOf(thrownByUser(thrown));
    const errorEvent = withValue(event, { error: message, event: event.value });
    output.fail({ message, at: this.options.at, event, resumePort, errorEvent });
  }

  private entryValue(key: string): Value | undefined {
    const written = this.writeEntry(key);
    return written && { shape: this.options.shape, ...written };
  }

  private fits({ operator, value }: StateEntry): boolean {
    return operator === this.operator && isRecord(value) && value.shape === this.options.shape;
  }

  private whyMisfit(): string {
    return `it was saved by another kind of step, or before the options of this ${this.operator} were changed`;
  }
}

/** Only `debounce` holds events whole. They are recovered whatever kind of step has taken its place. */
export function eventsHeldBy({ operator, value }: StateEntry): Event[] {
  return operator === 'debounce' && isRecord(value) && Array.isArray(value.events)
    ? value.events.map(restoreEvent)
    : [];
}
