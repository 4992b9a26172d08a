import { inspect } from 'node:util';
import { Failure } from '../failure.js';
import { MAX_VALUE_DEPTH } from '../limits.js';
import { SizeMeter } from './size.js';
import {
  float,
  getKey,
  integer,
  isFloat,
  isRecord,
  LongFloat,
  MAX_INTEGER,
  MIN_INTEGER,
  mapRecord,
  setKey,
  type Value,
  WholeFloat,
} from './value.js';

/** Returns a copy that a user's code may change freely, without affecting another branch or a retry. */
export function toUser(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(toUser);
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (value instanceof LongFloat) return float(value.value);
  return isRecord(value) ? mapRecord(value, toUser) : value;
}

/** Converts what a user's code returned to a `Value`, much as `JSON.stringify` would read it. */
export function fromUser(given: unknown): Value {
  return convert(given, 0, new SizeMeter(), Object.entries);
}

/** Gives the keys and values of an object that is neither a list nor a `Map`. */
export type FieldReader = (given: object) => Iterable<readonly [string, unknown]>;

export function fromUserWith(given: unknown, fieldsOf: FieldReader): Value {
  return convert(given, 0, new SizeMeter(), fieldsOf);
}

function convert(given: unknown, depth: number, meter: SizeMeter, fieldsOf: FieldReader): Value {
  meter.add(given);
  if (given === undefined || given === null) return null;
  if (typeof given === 'string' || typeof given === 'boolean' || typeof given === 'number') return given;
  if (typeof given === 'bigint') {
    if (given < MIN_INTEGER || given > MAX_INTEGER) throw new Error(`the integer ${given} does not fit in 64 bits`);
    return integer(given);
  }
  if (typeof given !== 'object') throw new Error(`an event cannot hold a ${typeof given}`);
  if (depth >= MAX_VALUE_DEPTH) throw new Error(`the event is circular, or nested more than ${MAX_VALUE_DEPTH} deep`);
  if (given instanceof WholeFloat) return given;
  if (given instanceof Promise) throw new Error('an event cannot hold a promise: `await` it');
  if (given instanceof Uint8Array) return Buffer.from(given);
  if (given instanceof ArrayBuffer) return convert(new Uint8Array(given), depth, meter, fieldsOf);
  if (Array.isArray(given) || given instanceof Set) {
    return Array.from(given, (item) => convert(item, depth + 1, meter, fieldsOf));
  }
  if ('toJSON' in given && typeof given.toJSON === 'function') {
    return convert(given.toJSON(), depth + 1, meter, fieldsOf);
  }
  const record: Record<string, Value> = {};
  for (const [key, item] of given instanceof Map ? given : fieldsOf(given)) {
    if (item === undefined) continue;
    const name = String(key);
    if (given instanceof Map && Object.hasOwn(record, name))
      throw new Error(`two keys of a Map are the same as text: ${name}`);
    setKey(record, name, convert(item, depth + 1, meter, fieldsOf));
  }
  return record;
}

/**
 * A user's code gets a long number as its nearest float. This gives the digits back to each that it returned unchanged
 * and in the same place. `returned` is changed in place, so it must be fresh from `fromUser`.
 */
export function restoreDigits(returned: Value, given: Value | undefined): Value {
  if (typeof given !== 'object' || given === null) return returned;
  if (given instanceof LongFloat) return isFloat(returned) && Number(returned) === given.value ? given : returned;
  if (Array.isArray(given) && Array.isArray(returned) && given.length === returned.length) {
    for (const [index, item] of given.entries()) returned[index] = restoreDigits(returned[index] as Value, item);
  } else if (isRecord(given) && isRecord(returned)) {
    for (const key of Object.keys(given)) {
      const item = typeof given[key] === 'object' ? getKey(returned, key) : undefined;
      if (item !== undefined) setKey(returned, key, restoreDigits(item, given[key]));
    }
  }
  return returned;
}

/** A user's code may throw a plain object, whose text would be `[object Object]`. */
export function thrownByUser(thrown: unknown): unknown {
  if (thrown instanceof Error || typeof thrown !== 'object' || thrown === null) return thrown;
  const { message, permanent } = thrown as { message?: unknown; permanent?: unknown };
  const text = typeof message === 'string' && message ? message : inspect(thrown, { breakLength: Infinity });
  return new Failure(text, { permanent: permanent === true });
}
