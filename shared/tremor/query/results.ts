import { type Event, hasValue, TextEvent, withMeta, withValue } from '../../event.js';
import type { RecordText, Shape } from '../../values/json-text.js';
import type { Value, ValueRecord } from '../../values/value.js';

/** What a select or a script gives: a value, the event that came in for its unchanged value, or a reshaped event. */
type Result = Value | Event;

export function reshaped(event: Event, record: RecordText, shape: Shape, computed?: readonly Value[]): Event {
  return new TextEvent(record.reshape(shape, computed), event.meta, event.ingestNs, event.origin, event.replyTo);
}

export function isNewValue(event: Event, result: Result): boolean {
  return result !== event && !(result instanceof TextEvent) && !hasValue(event, result);
}

export function resultEvent(event: Event, result: Result, meta: ValueRecord): Event {
  if (isNewValue(event, result)) return withValue(event, result as Value, meta);
  const next = result instanceof TextEvent ? result : event;
  return meta === next.meta ? next : withMeta(next, meta);
}
