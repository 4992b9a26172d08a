import type { Value, ValueRecord } from './values/value.js';

/** Where an event came from, as `tremor::origin` shows it. */
export interface Origin {
  readonly scheme: string;
  readonly host: string;
  readonly port?: number | undefined;
  readonly path: readonly string[];
}

/** An event is never changed in place: a step that changes one makes a new one. */
export interface Event {
  readonly value: Value;
  /** The event's metadata, which a Tremor script reads as `$`. */
  readonly meta: ValueRecord;
  readonly ingestNs: bigint;
  readonly origin?: Origin | undefined;
  /** Tokens of the requests or connections that an answer goes to. A window joins those of its events. */
  readonly replyTo?: readonly string[] | undefined;
  /** The events that `generic::batch` put together. `value` is then the array of their values. */
  readonly batch?: readonly Event[] | undefined;
  /** For what is left of a batch that a user's module has begun on: the id by which it knows each member. */
  readonly memberIds?: readonly string[] | undefined;
  readonly asRead?: AsRead | undefined;
}

/** The JSON that a value was read from, kept only when writing the value would give the very same text. */
export interface AsRead {
  readonly value: Value;
  readonly json: string;
  /** Whether plain `JSON.parse` reads the text exactly. */
  readonly isNative: boolean;
}

/** The JSON that the event was read from, unless a step has replaced its value since. */
export function stillAsRead({ value, asRead }: Event): AsRead | undefined {
  return asRead !== undefined && asRead.value === value ? asRead : undefined;
}

export const NO_META: ValueRecord = /* @__PURE__ */ Object.freeze({});

export function nowNs(): bigint {
  return BigInt(Date.now()) * 1_000_000n;
}

export function createEvent(value: Value, meta: ValueRecord = NO_META, ingestNs: bigint = nowNs()): Event {
  return { value, meta, ingestNs };
}

/** A copy of the event with another value. A batch stays a batch only if its value is unchanged. */
export function withValue(event: Event, value: Value, meta: ValueRecord = event.meta): Event {
  if (value === event.value) return { ...event, meta };
  return { value, meta, ingestNs: event.ingestNs, origin: event.origin, replyTo: event.replyTo };
}

/** A copy of a batch with only these members. */
export function withMembers(event: Event, batch: readonly Event[], memberIds?: readonly string[]): Event {
  return { ...event, value: batch.map(({ value }) => value), batch, memberIds };
}

/** The members of a batch, or else the event itself. */
export function unbatch(event: Event): readonly Event[] {
  return event.batch ?? [event];
}
