import type { ComponentSpec } from '../component-spec.js';
import type { Measurement } from '../engine/pipeline.js';
import type { Event } from '../event.js';
import type { Value } from '../values/value.js';
import type { PartEntries } from './query/part-entries.js';

/** Files of a YAML deployment are `0.11`. `current` is 0.12 and 0.13 together. */
export type Dialect = '0.11' | 'current';

/** The first argument of a library function that is marked `takesContext`. */
export interface CallContext {
  readonly event: Event;
}

/** What an extractor finds in a value, or `undefined` when it does not match. */
export type Extractor = (value: Value, ingestNs: bigint) => Value | undefined;

/** A file in `shared/tremor/extractors/` exports this as `create`. It throws on a bad pattern. */
export type CreateExtractor = (pattern: string, dialect: Dialect) => Extractor;

/** One aggregate call for one group of one window. A method that throws changes nothing. */
export interface Aggregate {
  add(value: Value, ...further: Value[]): void;
  /**
   * Merges in the aggregate of the previous window in the select's list, which has closed. `other` is of the same kind,
   * and is not used again.
   */
  merge(other: this): void;
  result(): Value;
  save(): Value;
  restore(saved: Value): void;
}

export interface OperatorOutput {
  emit(port: string, event: Event): void;
  hold(): void;
}

/** A file in `shared/tremor/operators/` exports `create(config): Operator`. If `push` throws, that event fails. */
export interface Operator {
  push(event: Event, output: OperatorOutput): void;
  tick?(nowNs: bigint, output: OperatorOutput): void;
  nextDeadline?(): bigint | undefined;
  /** Tells the operator the result of a write by a sink downstream of this port. */
  feedback?(port: string, delivered: boolean, nowNs: bigint, elapsedNs?: number): void;
  /** For an operator that puts events together: see `Batcher`. */
  openBatch?(): readonly Event[];
  /** Emits the open batch, if there is one. */
  flush?(output: OperatorOutput): void;
  held?(): number;
  measurements?(): Measurement[];
  /** For an operator whose state can be large. */
  readonly entries?: PartEntries;
  save?(): Value;
  restore?(saved: Value): void;
}

/** The spec of an operator. Its `names` are whole paths, such as `generic::batch`. */
export interface OperatorSpec<Config = unknown> extends ComponentSpec<Config> {
  /** Returns the given options that have no effect, each with the reason. */
  idleOptions?(config: Config): Readonly<Record<string, string>>;
  outputs(config: Config): readonly string[];
  /** True if the operator's output depends on its state, so that on AWS it needs a single writer. */
  readonly stateful: boolean;
}
