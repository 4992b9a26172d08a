import type { Carried } from './carried.js';
import type { ReplyOptions } from './module.js';
import type { RateOptions, SinkOptions, SourceOptions } from './options.js';
import type { DebounceOptions, DedupeOptions, KeyedOptions, StateKey, WindowOptions, WindowResult } from './state.js';
import type { FunctionOptions, Poller, PollOptions, Schema, StepContext, StepFunction, StepOptions } from './step.js';

/** A connector's options may be left out if it needs none. */
type OptionsArgument<Options> = Record<never, never> extends Options ? [options?: Options] : [options: Options];

/** What leaves a source by `err`: input that could not be decoded. */
export interface Undecodable {
  readonly error: string;
  readonly source: string;
  readonly raw: string | Uint8Array;
}

/** What leaves a step by `err`: an event that it failed on for good. */
export interface Failed<Event> {
  readonly error: string;
  readonly event: Event;
}

export interface BufferOptions {
  /** Under `run`, events are on disk before their source is acknowledged. On AWS every buffer is durable. */
  readonly durable?: boolean;
  /** Keeps events in order, also while one is retried. */
  readonly fifo?: boolean;
  /** Under `run`, a durable buffer slows its source when it holds this many events. */
  readonly max_events?: number;
  /** The same, in bytes. */
  readonly max_bytes?: number;
}

type FromArguments = {
  [Type in keyof SourceOptions]: [type: Type, ...OptionsArgument<SourceOptions[Type]>];
}[keyof SourceOptions];

export interface Wire {
  /** A source. `Event` is what you expect of it, and is not checked: `validate` does that. */
  from<Event = unknown>(name: string, ...connector: FromArguments): Stream<Event, Undecodable>;

  /** A source that calls your function at an interval. */
  poll<Event, Cursor = string>(
    name: string,
    fetchPage: Poller<Event, Cursor>,
    options?: PollOptions,
  ): Stream<Carried<Event>>;
}

/** The events that leave a step. Each step that is added to a stream gets all of them. */
export interface Stream<Event, Error = unknown> {
  /** The step's permanent failures. Once a step is added here, they are no longer dead letters. */
  readonly err: Stream<Error>;
  /** Another port of the step, such as one that a pipeline declares, or `out` for the answers that a sink gets. */
  port<Other = unknown>(port: string): Stream<Other>;
  /** The events of this stream and of the others. It is not a step. */
  merge<Other = Event>(...others: Stream<Other>[]): Stream<Event | Other>;

  map<Result>(
    name: string,
    change: StepFunction<Event, Result>,
    options?: FunctionOptions<Event>,
  ): Stream<Carried<Result>, Failed<Event>>;

  filter<Kept extends Event>(
    name: string,
    keeps: (event: Event, context: StepContext) => event is Kept,
    options?: FunctionOptions<Event>,
  ): Stream<Kept, Failed<Event>>;
  filter(
    name: string,
    keeps: StepFunction<Event, unknown>,
    options?: FunctionOptions<Event>,
  ): Stream<Event, Failed<Event>>;

  flatMap<Result>(
    name: string,
    split: StepFunction<Event, (Iterable<Result> | AsyncIterable<Result>) & object>,
    options?: FunctionOptions<Event>,
  ): Stream<Carried<Result>, Failed<Event>>;

  /** Passes on what the schema makes of each event. One that it refuses is a permanent failure. */
  validate<Output>(
    name: string,
    schema: Schema<Output>,
    options?: FunctionOptions<Event>,
  ): Stream<Carried<Output>, Failed<Event>>;

  /** Passes the first event of each key, and drops the others for a time. */
  dedupe(name: string, options: DedupeOptions<Event>): Stream<Event, Failed<Event>>;

  /** Sums up each key's events in tumbling, sliding or session windows. */
  window<Total, Key extends StateKey | null = null>(
    name: string,
    options: WindowOptions<Event, Key, Total>,
  ): Stream<WindowResult<Key, Total>, Failed<Event>> & {
    /** Events whose window has closed. Once a step is added here, they are no longer dead letters. */
    readonly late: Stream<Event>;
  };

  /** Emits a key's events together once the key has been quiet. */
  debounce(name: string, options: DebounceOptions<Event>): Stream<Event[], Failed<Event>>;

  /** Your own function over each key's state, with timers. */
  keyed<Key extends StateKey, State, Output = never, TimerOutput = never>(
    name: string,
    options: KeyedOptions<Event, Key, State, Output, TimerOutput>,
  ): Stream<Carried<Output | TimerOutput>, Failed<Event | { key: Key; timer: string }>>;

  /** A `.trickle` or `.tremor` file, by its path from the file that names it. */
  pipeline<Result = unknown>(name: string, file: string, options?: Pick<StepOptions<Event>, 'retry'>): Stream<Result>;

  /** A queue. On AWS, the steps after it get a function and a role of their own. */
  buffer(name: string, options?: BufferOptions): Stream<Event>;

  /** Answers the request that brought the event, with what the function returns as the body. */
  reply(
    name: string,
    answer: StepFunction<Event, unknown>,
    options?: FunctionOptions<Event> & ReplyOptions,
  ): Pick<Stream<never, Failed<Event>>, 'err'>;

  /** A sink of your own. An event is delivered when the function returns. */
  to(
    name: string,
    deliver: StepFunction<Event, unknown>,
    options?: FunctionOptions<Event> & { readonly rate?: RateOptions<Event> },
  ): Stream<Event, Failed<Event>>;
  /** A sink. The stream that this returns has the events that were delivered. */
  to<Type extends keyof SinkOptions>(
    name: string,
    type: Type,
    ...options: OptionsArgument<SinkOptions<Event>[Type]>
  ): Stream<Event, Failed<Event>>;
}
