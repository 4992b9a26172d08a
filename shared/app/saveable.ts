import { MAX_VALUE_DEPTH } from '../limits.js';
import { fromUser } from '../values/user-values.js';
import { integer, type Value } from '../values/value.js';

/** A copy of what a function gave as state. It throws for whatever would not come back from a store as it is. */
export function toSaveable(given: unknown, what: string): Value {
  const fault = given === undefined ? 'undefined' : faultIn(given, 0);
  if (fault === undefined) return fromUser(given);
  throw new Error(`${what} cannot be saved, as it is or holds ${fault}: return plain data, as in JSON`);
}

function faultIn(given: unknown, depth: number): string | undefined {
  if (typeof given === 'number') return Number.isFinite(given) ? undefined : String(given);
  if (typeof given === 'bigint') return typeof integer(given) === 'number' ? 'a bigint under 2^53' : undefined;
  if (typeof given === 'function' || typeof given === 'symbol') return `a ${typeof given}`;
  if (typeof given !== 'object' || given === null || given instanceof Uint8Array) return undefined;
  if (depth >= MAX_VALUE_DEPTH) return 'a circular reference';
  const isPlain = Array.isArray(given) || [null, Object.prototype].includes(Object.getPrototypeOf(given));
  if (!isPlain) return `a ${given.constructor?.name || 'class instance'}`;
  for (const item of Object.values(given)) {
    const fault = faultIn(item, depth + 1);
    if (fault !== undefined) return fault;
  }
  return undefined;
}
