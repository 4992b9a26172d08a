import type { FaultHandler } from './fault-handler.js';

/** Keys are equal if their values are: `1` is not `"1"`. An array or object makes one key of several parts. */
export type StateKey = string | number | bigint | boolean | object;

/** The last argument of a stateful step's functions. They cannot be async. */
export interface StateContext {
  readonly meta: Readonly<Record<string, unknown>>;
}

export type KeyFunction<Event, Key> = (event: Event, context: StateContext) => Key;

interface StateOptions<Event> {
  /** Decides about an event that a function threw on. Without it, that is a permanent failure. */
  readonly retry?: FaultHandler<Event>;
}

export interface DedupeOptions<Event> extends StateOptions<Event> {
  readonly key: KeyFunction<Event, StateKey>;
  /** How long a key is remembered, from its first event, such as `3d`. */
  readonly for: string;
}

type Extent =
  | {
      /** The length of a window, such as `5m`. */
      readonly size: string;
      /** How often a sliding window starts. Default: `size`. */
      readonly every?: string;
      readonly gap?: never;
    }
  | {
      /** The silence that ends a session. */
      readonly gap: string;
      readonly size?: never;
      readonly every?: never;
    };

export type WindowOptions<Event, Key, Total> = StateOptions<Event> &
  Extent & {
    /** Without it, all events have the key `null`. */
    readonly key?: KeyFunction<Event, Key>;
    /** A `Date`, an ISO string or epoch milliseconds. Default: the ingest time. */
    readonly time?: (event: Event, context: StateContext) => Date | string | number;
    /** How long past its end a window stays open. Default `0s`. */
    readonly lateness?: string;
    /** The total of an empty window. A total is plain data, as in JSON. */
    readonly start: () => Total;
    /** Returns the new total. It gets a copy of the old one, which it may change. */
    readonly add: (total: Total, event: Event, context: StateContext) => NoInfer<Total>;
  };

export interface WindowResult<Key, Total> {
  readonly key: Key;
  /** As `toISOString` writes it. The window has the times from `start` up to, and without, `end`. */
  readonly start: string;
  readonly end: string;
  readonly value: Total;
}

export interface DebounceOptions<Event> extends StateOptions<Event> {
  /** Without it, all events have one key. */
  readonly key?: KeyFunction<Event, StateKey>;
  /** How long a key must have had no event, such as `30s`. */
  readonly quiet: string;
  /** The longest that a key's first event waits. Default: no limit. */
  readonly most?: string;
}

export interface KeyedContext<Key> {
  readonly key: Key;
  /** The step's time, which stays behind the clock while there is a backlog. */
  readonly time: Date;
}

export interface KeyedResult<State, Output> {
  /** Plain data, as in JSON. `null` forgets it, so that the key's next call gets `start()`. */
  readonly state: State | null;
  readonly emit?: readonly Output[];
  /** Sets each of these timers anew, as in `{ silent: '10m' }`. `null` clears one. Others stay as they are. */
  readonly timers?: Readonly<Record<string, string | null | undefined>>;
}

export interface KeyedOptions<Event, Key, State, Output, TimerOutput> extends StateOptions<Event> {
  readonly key: KeyFunction<Event, Key>;
  readonly start: () => State;
  /** It gets a copy of the key's state, which it may change. */
  readonly step: (
    state: State,
    event: Event,
    context: KeyedContext<Key> & StateContext,
  ) => KeyedResult<NoInfer<State>, Output>;
  readonly onTimer?: (
    state: State,
    context: KeyedContext<Key> & { readonly timer: string },
  ) => KeyedResult<NoInfer<State>, TimerOutput>;
}
