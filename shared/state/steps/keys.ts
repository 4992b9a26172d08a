import { createHash } from 'node:crypto';
import type { Event } from '../../event.js';
import { storeValue } from '../../values/stored.js';
import { isRecord, setKey, type Value, type ValueRecord, WholeFloat } from '../../values/value.js';

export type ReadEvent<Result = Value> = (event: Event) => Result;

/** A store's keys are short. */
const LONGEST_TEXT = 200;

/** Equal for equal keys only. `1` and `"1"` differ; `1` and `1.0` do not, nor do records in another order. Never empty. */
export function keyText(key: Value): string {
  const text = storeValue(canonical(key));
  return text.length <= LONGEST_TEXT ? text : `#${createHash('sha256').update(text).digest('base64url')}`;
}

function canonical(value: Value): Value {
  if (value instanceof WholeFloat) return value.value + 0;
  if (Array.isArray(value)) return value.map(canonical);
  if (!isRecord(value)) return value;
  const sorted: ValueRecord = {};
  for (const name of Object.keys(value).sort()) setKey(sorted, name, canonical(value[name] as Value));
  return sorted;
}
