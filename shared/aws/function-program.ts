import type { Hurry } from '../engine/engine-context.js';
import type { PipelineStep, Step } from '../engine/step.js';
import type { TraceLevel } from '../trace/record.js';
import type { ReadText } from './fetch-reference.js';
import type { rateAccountsIn } from './rate-accounts.js';
import type { tableCursors } from './table-cursors.js';

/** Queues are known by the environment variable that holds their URL. */
export interface Route {
  readonly queue: string;
  /** A standard queue that holds an event until it is due, where `queue` is FIFO and cannot. */
  readonly whileDelayed?: string | undefined;
  /** For a stateful step in several partitions, with its pipeline, which knows each event's key. */
  readonly partitions?: (Pick<PipelineStep, 'create' | 'instance'> & { readonly count: number }) | undefined;
}

export interface QueueSetting {
  /** The buffer that this queue implements, if any. */
  readonly entryStep?: string | undefined;
  /** Another app reads the queue, and could not fetch an oversized message from this app's bucket. */
  readonly isForeign: boolean;
}

/** What the generated entry of a bundle hands to its handler. */
export interface FunctionProgram {
  readonly app: string;
  readonly name: string;
  readonly steps: readonly Step[];
  /** The source, buffer or stateful instance that the function is for. */
  readonly subject: string;
  readonly queues: Readonly<Record<string, QueueSetting>>;
  /** The queue for each step that the function may have to send an event to. */
  readonly routes: Readonly<Record<string, Route>>;
  readonly deadLetters: string;
  /** For a worker that need not keep order: where events wait while the queue that they are for fails. */
  readonly detourQueue?: string | undefined;
  /** For a source that delivers directly: how long a request's steps may take, unless its answer depends on them. */
  readonly hurry?: Hurry | undefined;
  /** How long counts that hold no bad news may be kept back, so that a busy function logs fewer lines. */
  readonly metricsHoldMs?: number | undefined;
  /** The `metrics` sources that the function reports to. */
  readonly metricsSteps: readonly string[];
  /** Only a function that has a sink with a `rate` carries this. */
  readonly rateAccounts?: typeof rateAccountsIn | undefined;
  readonly trace: TraceLevel;
  readonly secretsTtlMs: number;
  /** Only a function that runs a user's monitor carries this, and so DynamoDB's client. */
  readonly cursors?: typeof tableCursors | undefined;
  /** Only a function that has such references carries their clients. */
  readonly readers: { readonly secret?: (() => ReadText) | undefined; readonly ssm?: (() => ReadText) | undefined };
}

/** `file` sources read the objects under the first prefix, and `file` sinks write under the second. */
export const INPUT_OBJECTS = 'in/';
export const OUTPUT_OBJECTS = 'out/';

/** The timer function's event. It names itself so that a failed run can be told apart in a dead-letter queue. */
export interface TimerEvent {
  readonly groundwireTimer: string;
  readonly scheduledTime: string;
  /** The run is for the minute that begins this long after `scheduledTime`. */
  readonly leadMs?: number;
}

/** The app's metric of the times that a source could not store its events. */
export const STORE_FAILURES = 'storeFailures';

/** The variable with the URL of the dead-letter queue for records that Lambda gave up on. */
export const DISCARDED_VARIABLE = 'GROUNDWIRE_DISCARDED';

export const TIMER_PERIOD_MS = 60_000;
export const METRICS_NAMESPACE = 'Groundwire';

/** Overrides the app's `trace`, as `emulate --trace` does. */
export const TRACE_VARIABLE = 'GROUNDWIRE_TRACE';
