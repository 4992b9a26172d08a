import type { Logger } from '../log.js';
import type { Value, ValueRecord } from '../values/value.js';

/** What a Tremor script reads as `$`. Connectors describe an event in it, and take orders from it. */
export type Metadata = Record<string, unknown>;

export interface ModuleContext<State = undefined> {
  /** What `setup` returned. It lives as long as the process, and on AWS each instance has its own. */
  readonly state: State;
  /** The name of the sink or monitor in the wire file. */
  readonly name: string;
  readonly log: Logger;
  /** How often this step has failed on this event before. */
  readonly retryCount: number;
  /** Makes a new event, which in a wire file goes into the buffer. If the call then fails, it is not sent. */
  emit(event: unknown, options?: { readonly meta?: Metadata }): void;
}

export interface ReplyOptions {
  /** The default is 200. */
  readonly status?: number;
  readonly headers?: Readonly<Record<string, string | readonly string[]>>;
}

/** What a sink knows about one event, and what it can do for it. */
export interface EventContext<State = undefined> extends ModuleContext<State> {
  /** The same on every retry and redrive, and different for any other event. */
  readonly id: string;
  /** Your own copy of the event's metadata. What you change in it goes on with the event. */
  readonly meta: Metadata;
  /** Aborted when the call has run out of time. */
  readonly signal: AbortSignal;
  /** Answers the request that brought the event, if its server is `linked`. If the call then fails, it is not sent. */
  reply(body: unknown, options?: ReplyOptions): void;
}

/** Return nothing to pass the event on unchanged. */
export type SinkResult =
  // biome-ignore lint/suspicious/noConfusingVoidType: a function with no return statement must fit.
  | void
  /** Passes on another event in its place. */
  | { readonly next: unknown }
  /** Passes on each of these in its place. */
  | { readonly nextAll: Iterable<unknown> }
  /** Ends it here. */
  | { readonly drop: true; readonly reason?: string };

interface Lifecycle<Config, State> {
  setup?(config: Config): State | Promise<State>;
  destroy?(context: ModuleContext<State>): void | Promise<void>;
}

interface Concurrent {
  /** How many calls may be under way at once, in each process. The default is 1, which keeps events in order. */
  readonly maxConcurrentCalls?: number;
}

/** The default export of a user's sink. Throw to fail; an error with `permanent: true` is not retried. */
export interface Sink<Event = Value, Config = ValueRecord, State = undefined>
  extends Lifecycle<Config, State>,
    Concurrent {
  process(event: Event, context: EventContext<State>): SinkResult | Promise<SinkResult>;
}

export interface BatchItem<Event = Value, State = undefined> {
  readonly event: Event;
  readonly context: EventContext<State>;
}

export type BatchContext<State = undefined> = Pick<EventContext<State>, 'state' | 'name' | 'log' | 'signal'>;

/** An `Error` or a rejection fails its event alone. */
type ItemResult = SinkResult | Error | PromiseLike<SinkResult | Error> | PromiseSettledResult<SinkResult | Error>;

/** One result for each event, in their order. Nothing passes them all on. */
// biome-ignore lint/suspicious/noConfusingVoidType: a function with no return statement must fit.
export type BatchResult = void | readonly ItemResult[];

/** The default export of a sink that takes the events that are waiting for it in one call. A throw fails them all. */
export interface BatchSink<Event = Value, Config = ValueRecord, State = undefined>
  extends Lifecycle<Config, State>,
    Concurrent {
  /** The most events in one call. The default is 100. */
  readonly batchSize?: number;
  processBatch(
    items: readonly BatchItem<Event, State>[],
    context: BatchContext<State>,
  ): BatchResult | Promise<BatchResult>;
}

export interface PollContext<State = undefined, Cursor = Value> extends ModuleContext<State> {
  /** The last cursor that was saved. The first poll has none. */
  readonly cursor: Cursor | undefined;
  /** Aborted when the call has run out of time. */
  readonly signal: AbortSignal;
}

/** `cursor` is saved once what the call emitted is stored. With `more`, `poll` is then called again at once. */
// biome-ignore lint/suspicious/noConfusingVoidType: a function with no return statement must fit.
export type PollResult<Cursor = Value> = void | { readonly cursor: Cursor | undefined; readonly more?: boolean };

/** The default export of a user's monitor. `poll` runs on the monitor's `interval`, and emits what it finds. */
export interface Monitor<Config = ValueRecord, State = undefined, Cursor = Value> extends Lifecycle<Config, State> {
  poll(context: PollContext<State, Cursor>): PollResult<Cursor> | Promise<PollResult<Cursor>>;
}
