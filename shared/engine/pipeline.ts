import type { Event } from '../event.js';
import type { Value, ValueRecord } from '../values/value.js';
import type { KeyedState } from './keyed-state.js';
import type { Level, OwnCount } from './stats.js';

export interface PipelineError {
  /** Names the key or type at fault. */
  readonly message: string;
  /** `FILE:LINE:COLUMN` in the user's file. */
  readonly at: string;
  /** The event as the failed node got it. */
  readonly event: Event;
  /** The port that makes `push` take `event` straight to that node, so that a redrive repeats no sibling. */
  readonly resumePort: string;
  /** What leaves by the pipeline's `err` port, when that is linked. */
  readonly errorEvent: Event;
}

export interface PipelineOutput {
  /** With `unlinkedReason`, the event that came in is a dead letter, and not dropped, if the port is not linked. */
  emit(port: string, event: Event, unlinkedReason?: string): void;
  /** An error that the query itself does not route. */
  fail(error: PipelineError): void;
  /** Says that a window or a batch took the event in, so that it is not counted as dropped. */
  hold(): void;
  /** Says why the event goes no further on one of its ways. It is dropped only if it has no other. */
  drop?(reason: string): void;
  /** Adds one to the step's own count. */
  tally?(): void;
  /** For a pipeline with more open batches than `batchers` could list: the event that came in is now the last of one. */
  joinBatch?(batch: readonly Event[]): void;
  /** A batch of `joinBatch` has been emitted. */
  endBatch?(batch: readonly Event[]): void;
}

/** One measurement in the influx codec's shape. The host adds the pipeline's tag and the time. */
export interface Measurement {
  readonly measurement: string;
  readonly tags: ValueRecord;
  readonly fields: ValueRecord;
}

/** One `generic::batch` of a pipeline. */
export interface Batcher {
  /** The port that makes `push` take an event straight to it. */
  readonly port: string;
  /** The events of the open batch. Each batch has an array of its own, which only ever grows. */
  openBatch(): readonly Event[];
}

/** One instance of a compiled query. It is synchronous and reads no clock: time is `ingestNs` and `tick`. */
export interface Pipeline {
  /** Never throws, except for a port that it does not have. */
  push(port: string, event: Event, output: PipelineOutput): void;
  /** Tells the time on the clock before each `push`, to a pipeline that must know how long no event has come. */
  arrive?(nowNs: bigint): void;
  /** Closes the windows and batches that are due. No event that was waiting for the step at `nowNs` is still to come. */
  tick(nowNs: bigint, output: PipelineOutput): void;
  readonly batchers: readonly Batcher[];
  /** Emits the part-filled batches, or what `flushes` names. A query's windows stay as they are. */
  flush(output: PipelineOutput): void;
  /** For a built-in step whose `flush` emits all that it holds: whether that is whole events, or totals. */
  readonly flushes?: 'events' | 'windows';
  /** When `tick` next has something to do. */
  nextDeadline(): bigint | undefined;
  /** Tells the `qos` operators whether the sink behind an output port took an event. Missing if there are none. */
  feedback?(port: string, delivered: boolean, nowNs: bigint, elapsedNs?: number): void;
  /** How many events are in open windows and batches. */
  held(): number;
  /** Counts since the start for each node and port, and the operators' own. Empty without `metrics_interval_s`. */
  measurements(): Measurement[];
  /** How much it has in memory now. */
  levels?(): Partial<Record<Level, number>>;
  /** What `PipelineOutput.tally` counts. */
  readonly counts?: OwnCount | undefined;
  readonly state?: KeyedState | undefined;
  save(): Value;
  /** Throws, and changes nothing, when the saved state does not fit this pipeline. */
  restore(saved: Value): void;
}
