import { toBuffer } from './bytes.js';
import { parseAnyDepth } from './json-parse.js';
import { isNativeJson, stringifyJsonPlainly } from './json-stringify.js';
import { isRecord, mapRecord, type Value, type ValueRecord } from './value.js';

const TAGGED = '!';
const TAGS = ['$bytes', '$float', '$record'];

/**
 * Writes a value as one line that restores it exactly. The line is the value's JSON, unless that would lose bytes or a
 * float that is not finite. Then it is `!` followed by JSON in which those are `{"$bytes": base64}` and `{"$float":
 * text}`.
 */
export function storeValue(value: Value): string {
  if (isNativeJson(value)) return JSON.stringify(value);
  return needsTags(value) ? TAGGED + stringifyJsonPlainly(tag(value), {}) : stringifyJsonPlainly(value, {});
}

/** The JSON of `storeValue` without its mark, for people to read. */
export function taggedJson(value: Value): string {
  const line = storeValue(value);
  return line[0] === TAGGED ? line.slice(1) : line;
}

export function loadValue(line: string): Value {
  return line[0] === TAGGED ? untag(parseAnyDepth(line.slice(1))) : parseAnyDepth(line);
}

export function needsTags(value: Value): boolean {
  if (typeof value === 'number') return !Number.isFinite(value);
  if (Array.isArray(value)) return value.some(needsTags);
  return isRecord(value) ? Object.values(value).some(needsTags) : value instanceof Uint8Array;
}

function soleTag(record: ValueRecord): string | undefined {
  const keys = Object.keys(record);
  return keys.length === 1 ? TAGS.find((name) => name === keys[0]) : undefined;
}

function tag(value: Value): Value {
  if (typeof value === 'number') return Number.isFinite(value) ? value : { $float: String(value) };
  if (value instanceof Uint8Array) return { $bytes: toBuffer(value).toString('base64') };
  if (Array.isArray(value)) return value.map(tag);
  if (!isRecord(value)) return value;
  return soleTag(value) ? { $record: mapRecord(value, tag) } : mapRecord(value, tag);
}

function untag(value: Value): Value {
  if (Array.isArray(value)) return value.map(untag);
  if (!isRecord(value)) return value;
  const name = soleTag(value);
  if (name === '$bytes') return Buffer.from(value.$bytes as string, 'base64');
  if (name === '$float') return Number(value.$float);
  return mapRecord(name === '$record' ? (value.$record as ValueRecord) : value, untag);
}
