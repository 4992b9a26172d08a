import { isNativeJson } from '../values/json-stringify.js';
import { fromUserWith } from '../values/user-values.js';
import { BoxedFloat, getKey, isRecord, setKey, type Value, type ValueRecord } from '../values/value.js';

/** A copy that a function may change freely, in which every number is a `number` or a `bigint`. */
export function toPlain(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(toPlain);
  if (value instanceof BoxedFloat) return value.value;
  if (value instanceof Uint8Array) return Buffer.from(value);
  const copy: ValueRecord = { ...value };
  for (const key in copy) {
    const item = copy[key] as Value;
    if (typeof item === 'object' && item !== null) setKey(copy, key, toPlain(item));
  }
  return copy;
}

/** A result with more records, lists and items than this may be circular or too large, which `fromUserWith` checks. */
const MOST_QUICK_PARTS = 200;
const LONGEST_QUICK_TEXT = 10_000;
let partsLeft = 0;

/** Converts what a function returned. A small tree of JSON takes a shorter way. */
export function fromPlain(result: unknown): Value {
  partsLeft = MOST_QUICK_PARTS;
  return copyJson(result) ?? fromUserWith(result, fieldsOf);
}

/** `JSON.stringify` would write `{}` for an error, and for an object that hides its content, as a `Response` does. */
function fieldsOf(given: object): [string, unknown][] {
  const fields = Object.entries(given);
  if (given instanceof Error) return [['name', given.name], ['message', given.message], ...fields];
  if (fields.length > 0) return fields;
  const kind = Object.prototype.toString.call(given).slice('[object '.length, -1);
  if (kind === 'Object') return fields;
  throw new Error(`an event cannot hold this ${kind}: return its content as plain data`);
}

function copyJson(given: unknown): Value | undefined {
  if (typeof given !== 'object' || given === null) return isScalar(given) ? given : undefined;
  const isList = Array.isArray(given);
  partsLeft -= isList ? given.length + 1 : 1;
  if (partsLeft < 0) return undefined;
  if (isList) {
    const items = Array.from(given, copyJson);
    return items.includes(undefined) ? undefined : (items as Value[]);
  }
  if (!isRecord(given)) return undefined;
  const copy = { ...given };
  for (const key in copy) {
    if (isScalar(copy[key])) continue;
    const item = copyJson(copy[key]);
    if (item === undefined) return undefined;
    setKey(copy, key, item);
  }
  return copy;
}

function isScalar(given: unknown): given is string | number | boolean | null {
  if (typeof given === 'string') return given.length <= LONGEST_QUICK_TEXT;
  return typeof given === 'number' || typeof given === 'boolean' || given === null;
}

/** Whether `toPlain` would give an equal value. */
export const isPlain = isNativeJson;

/**
 * Gives each number that a function returned unchanged and in the same place the form that it was read in, such as
 * `1.0`. `returned` is changed in place.
 */
export function restoreNumbers(returned: Value, given: Value | undefined): Value {
  if (typeof given !== 'object' || given === null) return returned;
  if (given instanceof BoxedFloat) return returned === given.value ? given : returned;
  if (Array.isArray(given) && Array.isArray(returned) && given.length === returned.length) {
    for (const [index, item] of given.entries()) returned[index] = restoreNumbers(returned[index] as Value, item);
  } else if (isRecord(given) && isRecord(returned)) {
    for (const key in given) {
      const item = typeof given[key] === 'object' ? getKey(returned, key) : undefined;
      if (item !== undefined) setKey(returned, key, restoreNumbers(item, given[key]));
    }
  }
  return returned;
}
