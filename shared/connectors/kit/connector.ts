import type { Identity } from '../../engine/delivery.js';
import type { Event, Origin } from '../../event.js';
import type { Failure } from '../../failure.js';
import type { Decoded, DecodeOptions, Format } from '../../formats/format.js';
import type { Logger } from '../../log.js';
import type { Chunk } from '../../values/bytes.js';
import type { Value } from '../../values/value.js';
import type { Metered } from './metered.js';

/**
 * A user's module answers requests by this port. A server is fed by it only if nothing is linked to its `in`, and then
 * waits for no answer that has not come by the time that the request's events are stored.
 */
export const REPLY_PORT = '@reply';

/** Which event a sink is given, and how often it has failed on it before. */
export interface Attempt extends Identity {
  readonly attempts: number;
}

/** What a sink made while it worked on an event. Then `rest` applies. */
export interface Made {
  /** The peer's answers leave by `out`, and those that could not be decoded by `err`. */
  readonly reply: Decoded;
  /** These leave by `REPLY_PORT`. */
  readonly answers?: readonly Event[];
  /** The members of a batch that were dropped. */
  readonly drops?: readonly { readonly id: string; readonly reason?: string | undefined }[];
  readonly rest?: Outcome;
}

import type { Rehearsal } from './rehearsal.js';

export interface Failed {
  readonly failure: Failure;
  /** The undelivered part of a batch. Only that part is retried or dead-lettered. */
  readonly remaining?: Event | undefined;
  /** With `remaining`, the members that go on down a stack. By default these are all the others, unchanged. */
  readonly passed?: readonly Event[] | undefined;
  /** Replaces the usual error event on `err` if the failure is permanent. */
  readonly errorEvents?: readonly Event[] | undefined;
  /** The peer's refusal, which leaves by `out` unless the engine makes the failure transient. */
  readonly refusal?: Decoded | undefined;
}

/** What became of one event. `undefined` is the common case: delivered, and passed on unchanged in a stack. */
export type Outcome =
  | undefined
  | Failed
  | Made
  /** Delivered, and the next sink of the stack gets this value. With `batch`, it is the array of the members' values. */
  | { readonly next: Value; readonly batch?: readonly Event[] }
  /** Time ran out before these members of a batch were tried. They are queued, and `rest` applies to the others. */
  | { readonly untried: readonly Event[]; readonly untriedIds: readonly string[]; readonly rest: Outcome }
  /** Delivered, and these go on in its place. */
  | { readonly onward: readonly Event[] }
  /** Time ran out after some of the work was done. The event is queued for the rest, which costs it no attempt. */
  | { readonly unfinished: true }
  | { readonly drop: true; readonly reason?: string | undefined };

/** The time that `process` has. Each member of a batch gets the whole of it, so that one that hangs costs no other. */
export interface WriteTime {
  /** Rejects if the work takes longer than a write may. */
  limit<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T>;
  /** Whether it is too late to start another member. */
  isUp(): boolean;
}

export interface HttpRequest {
  readonly method: string;
  /** The whole URL, with its query. */
  readonly url: string;
  /** Names in lower case. */
  readonly headers: Readonly<Record<string, readonly string[]>>;
  readonly body: Uint8Array;
  /** Why `body` is not what was sent, if it is not. */
  readonly damage?: string | undefined;
  readonly peerAddress: string;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, readonly string[]>>;
  readonly body: Chunk;
}

/** When a timed source fires. It depends on nothing but its arguments, so every host computes the same ticks. */
export interface Schedule {
  readonly origin?: Origin;
  /** The first tick at or after this time. */
  next(fromNs: bigint): bigint | undefined;
  valuesAt(tickNs: bigint): Value[] | Promise<Value[]>;
}

/** A running connector: a source, a sink, or both on one socket. Its file exports `open(config, context)`. */
export interface Connector {
  /** Starts reading under `run`, and resolves once it listens or has opened its input. A throw ends the run. */
  start?(): Promise<void>;
  /** For a client whose peer may speak first: connects in the background. `run` calls it once its servers listen. */
  connect?(): void;
  /** For a timed source, in place of `start`. `startNs` is when the run began, and 0 on AWS. */
  schedule?(startNs: bigint): Schedule;
  /** For an HTTP source: one request, whether it came by the local server or by a function URL. */
  serve?(request: HttpRequest): Promise<HttpResponse>;
  /**
   * Delivers events in order, and resolves when the peer has them. It returns an outcome for each, or nothing if all
   * were delivered. A throw fails them all. Calls overlap only after one has timed out, which aborts its `signal`.
   * `repeated` has the events that may have been written before, and `identities` the identity of each event.
   */
  write?(
    events: readonly Event[],
    signal: AbortSignal,
    port?: string,
    repeated?: ReadonlySet<Event>,
    identities?: readonly Attempt[],
  ): Promise<readonly Outcome[] | undefined>;
  /** For a sink that takes one event at a time, in place of `write`. It must do its work within `time.limit`. */
  process?(event: Event, attempt: Attempt, time: WriteTime): Promise<Outcome>;
  /** The most events in one `write`. The default is 1000. */
  readonly maxBatch?: number;
  /** How many writes may be under way at once, where no FIFO buffer asks for order. The default is 1. */
  readonly concurrency?: number;
  /** An event that has failed is written by itself, as the sink cannot always tell which of a batch is to blame. */
  readonly retriesAlone?: boolean;
  /** For `rate`: the most events in one request, where the spec cannot know. */
  readonly eventsPerRequest?: number;
  /** For `rate`: it tells `meterOf` which event each request is for, so one write may have events of several keys. */
  readonly metersEachEvent?: boolean;
  /** A write waits while events keep coming, for at most a second, so that there are fewer and larger ones. */
  readonly gathers?: boolean;
  /** How long one `write` may take. The default is 10 s. */
  readonly writeTimeoutMs?: number | undefined;
  /** Stops taking input. Writes, such as a server's replies, go on until `close`. */
  stop?(): Promise<void>;
  close?(): Promise<void>;
  /** For a stateful sink: all that it remembers, as data. */
  save?(): Value;
  restore?(saved: Value): void;
}

export interface ReconnectPolicy {
  readonly intervalMs: number;
  readonly growthRate: number;
  /** 0 for `reconnect = "none"`; `undefined` for no limit. */
  readonly maxRetries: number | undefined;
  readonly randomized: boolean;
}

/** Where a source has got to in one input. Save only what `emit` has resolved for. */
export interface Cursor {
  /** What was last saved, by this run or an earlier one. */
  readonly saved: Value | undefined;
  /** Resolves when the position is durably stored. Positions are stored in the order of the calls. */
  save(position: Value): Promise<void>;
}

export interface ConnectorContext {
  /** The id or alias that the user gave the connector. */
  readonly name: string;
  readonly platform: 'local' | 'aws';
  readonly log: Logger;
  readonly format: Format;
  /** The keys of the extra codecs that `format` can use, such as one for each media type. */
  readonly codecKeys: readonly string[];
  readonly reconnect: ReconnectPolicy | undefined;
  /** Only in a test that asks what a sink would send. */
  readonly rehearsal?: Rehearsal | undefined;
  /**
   * Only with a `rate`: what each request of the write that is under way must go through, repeats included.
   * `keepConnection` does so by itself. A sink that never uses it is taken to make the fewest requests that it could.
   */
  readonly meterOf?: ((event?: Event) => Metered) | undefined;
  /** Whether anything is linked to this port: `in`, `out` or `err`. */
  isLinked(port: string): boolean;
  /**
   * Sends events to `out`, and undecodable input to `err` or the dead letters. It resolves when each is delivered or
   * durably stored. A source may acknowledge only then, and waiting for it gives backpressure. If the peer can send
   * the same batch again, pass an `id` that stays the same, so that stateful steps count its events once. A source
   * that has no such id, and tells its peer the events' ids, passes a `newLineage()` that it made itself.
   */
  emit(decoded: Decoded, id?: string, lineage?: string): Promise<void>;
  /** Decodes a stream or a message with `format`, and emits it with backpressure. */
  ingest(input: AsyncIterable<Chunk> | Iterable<Chunk>, options?: DecodeOptions): Promise<void>;
  /**
   * For a source or a server, after a credential was refused: fetches the secrets in its options again, and gives the
   * options if one has changed. A sink has no need of it, since the engine reopens one whose secrets have changed.
   */
  refreshConfig<Config>(): Promise<Config | undefined>;
  /**
   * Gives the options with today's secrets, if one differs from what the connector was opened with. A cached secret is
   * fetched again when it is older than `secrets_ttl` or `maxAgeMs`. It is missing if the options fetch no secret.
   */
  readonly rotatedConfig?: (<Config>(maxAgeMs?: number) => Promise<Config | undefined>) | undefined;
  /** This source's cursor for the input of that name. There is none where the host keeps no state. */
  cursor(input: string): Promise<Cursor | undefined>;
  /**
   * For a sink that replaces an output: calls `empty`, unless the output holds events that will not be sent again.
   * Tells whether it did.
   */
  startAfresh(output: string, empty: () => Promise<void>): Promise<boolean>;
  /** Asks a local run to drain and end. With `reason`, it is reported as an error. */
  exit(status: number, options?: { readonly delayMs?: number; readonly reason?: string }): void;
  /** On AWS, for a connector whose spec asks for `objects`: stores an object in the app's bucket. */
  putObject(key: string, body: Chunk): Promise<void>;
}

export type OpenConnector<Config> = (config: Config, context: ConnectorContext) => Connector | Promise<Connector>;
