import type { Event } from '../../event.js';
import { getKey, isRecord, type Value } from '../../values/value.js';
import type { ReadEvent } from './keys.js';

/** Reads a path such as `customer.id` or `items.0.sku`, or `$kafka.key` of the metadata. `.` is the whole event. */
export function field(path: string): ReadEvent {
  const isMeta = path.startsWith('$');
  const names = path === '.' ? [] : path.slice(isMeta ? 1 : 0).split('.');
  return ({ value, meta }: Event) => {
    const found = names.reduce(inside, isMeta ? meta : value);
    if (found === null) throw new Error(`the event has no \`${path}\``);
    return found;
  };
}

export function fields(paths: readonly string[]): ReadEvent {
  const readers = paths.map(field);
  return (event) => readers.map((read) => read(event));
}

function inside(value: Value, name: string): Value {
  if (Array.isArray(value)) return value[Number(name)] ?? null;
  return (isRecord(value) ? getKey(value, name) : undefined) ?? null;
}
