import type { JsonText } from './values/json-text.js';
import type { Value, ValueRecord } from './values/value.js';

/** Where an event came from, as `tremor::origin` shows it. */
export interface Origin {
  readonly scheme: string;
  readonly host: string;
  readonly port?: number | undefined;
  readonly path: readonly string[];
}

/** `value` may be a getter, which `{ ...event }` loses. This makes that a type error: use `copyEvent`. */
declare class HasValue {
  get value(): Value;
}

/** An event is never changed in place: a step that changes one makes a new one. */
export interface Event extends HasValue {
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
  /** The value as JSON that has been checked. With it, fields can be read and written without building `value`. */
  readonly text?: JsonText | undefined;
}

/** An event whose value is built only if something asks for it. */
export class TextEvent implements Event {
  // Private, so that a copy with another value cannot take it along.
  readonly #text: JsonText;

  constructor(
    text: JsonText,
    readonly meta: ValueRecord,
    readonly ingestNs: bigint,
    readonly origin: Origin | undefined,
    readonly replyTo: readonly string[] | undefined,
  ) {
    this.#text = text;
  }

  get text(): JsonText {
    return this.#text;
  }

  get value(): Value {
    return this.#text.value;
  }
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
  if (hasValue(event, value)) return withMeta(event, meta);
  return { value, meta, ingestNs: event.ingestNs, origin: event.origin, replyTo: event.replyTo };
}

/** Whether this is the event's very own value. It builds none. */
export function hasValue(event: Event, value: unknown): boolean {
  return value === (event.text ? event.text.built : event.value);
}

export function withMeta(event: Event, meta: ValueRecord): Event {
  return copyEvent(event, { meta });
}

export function copyEvent(
  event: Event,
  changes?: Partial<Pick<Event, 'meta' | 'ingestNs' | 'origin' | 'replyTo'>>,
): Event {
  const { text } = event;
  if (text === undefined) return { ...event, value: event.value, ...changes };
  const {
    meta = event.meta,
    ingestNs = event.ingestNs,
    origin = event.origin,
    replyTo = event.replyTo,
  } = changes ?? {};
  return new TextEvent(text, meta, ingestNs, origin, replyTo);
}

/** For an event that is to be kept for long, as its text would hold all the input around it in memory. */
export function withoutText(event: Event): Event {
  return event.text ? { ...event, value: event.value } : event;
}

/** A copy of a batch with only these members. */
export function withMembers(event: Event, batch: readonly Event[], memberIds?: readonly string[]): Event {
  return { ...event, value: batch.map(({ value }) => value), batch, memberIds };
}

/** The members of a batch, or else the event itself. */
export function unbatch(event: Event): readonly Event[] {
  return event.batch ?? [event];
}
