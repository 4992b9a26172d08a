import { parseAnyDepth } from '../json-parse.js';
import { stringifyJson } from '../json-stringify.js';
import type { JsonWriter } from '../json-writer.js';
import { parseNumber, type Value } from '../value.js';
import { writeTidied } from './tidy.js';

// A span is the text of one checked JSON value: an offset, and a `size` that is its length with these flags below it.

/** A string in it has an escape. */
const ESCAPED = 1;
/** It has spaces or escapes that writing its value would not give. */
const LOOSE = 2;
/** Writing its value may give other numbers or keys, or keys in another order. */
const IRREGULAR = 4;
/** `JSON.parse` alone may not read one of its numbers exactly. */
const INEXACT = 8;
const FLAG_BITS = 4;

const QUOTE = 0x22;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const OPEN_ARRAY = 0x5b;
const LETTER_F = 0x66;
const LETTER_N = 0x6e;
const LETTER_T = 0x74;
const OPEN_RECORD = 0x7b;

/** Checked UTF-8, which nobody changes any more. */
export interface ScannedBytes {
  readonly bytes: Buffer;
  readonly encoding: 'latin1' | 'utf8';
}

export function lengthOf(size: number): number {
  return size >>> FLAG_BITS;
}

/** Whether writing the span's value would give the very same text. */
export function isAsWritten(size: number): boolean {
  return (size & (LOOSE | IRREGULAR)) === 0;
}

export function isNative(size: number): boolean {
  return (size & INEXACT) === 0;
}

export function isIrregular(size: number): boolean {
  return (size & IRREGULAR) !== 0;
}

export function textOf({ bytes, encoding }: ScannedBytes, start: number, size: number): string {
  return bytes.toString(encoding, start, start + lengthOf(size));
}

export function parseSpan(text: string, size: number): Value {
  return isNative(size) ? (JSON.parse(text) as Value) : parseAnyDepth(text);
}

export function readSpan(source: ScannedBytes, start: number, size: number): Value {
  const { bytes } = source;
  const end = start + lengthOf(size);
  switch (bytes[start]) {
    case QUOTE:
      return size & ESCAPED ? JSON.parse(textOf(source, start, size)) : plainText(source, start + 1, end - 1);
    case OPEN_RECORD:
    case OPEN_ARRAY:
      return parseSpan(textOf(source, start, size), size);
    case LETTER_T:
      return true;
    case LETTER_F:
      return false;
    case LETTER_N:
      return null;
    default:
      return isNative(size) ? shortNumber(bytes, start, end) : parseNumber(textOf(source, start, size));
  }
}

/** Writes what `stringifyJson` would for the span's value. */
export function writeSpan(source: ScannedBytes, start: number, size: number, writer: JsonWriter): void {
  if (isAsWritten(size)) writer.copy(source.bytes, start, lengthOf(size));
  else if (isIrregular(size)) writer.text(stringifyJson(readSpan(source, start, size)));
  else writeTidied(source.bytes, start, start + lengthOf(size), writer);
}

/** Both the digits and the power of ten are exact as floats, so their quotient is the nearest float. */
function shortNumber(bytes: Buffer, start: number, end: number): number {
  const isNegative = bytes[start] === MINUS;
  let digits = 0;
  let scale = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) {
    const byte = bytes[at] as number;
    scale *= 10;
    if (byte === POINT) scale = 1;
    else digits = digits * 10 + (byte - ZERO);
  }
  const number = scale === 0 ? digits : digits / scale;
  return isNegative ? -number : number;
}

const LONGEST_WORD = 16;
const WORDS = 1024;
/** Short texts, such as levels and names, mostly repeat, and finding one again is quicker than making it. */
const words: string[] = /* @__PURE__ */ new Array<string>(WORDS).fill('');

function plainText({ bytes, encoding }: ScannedBytes, start: number, end: number): string {
  const length = end - start;
  if (length > LONGEST_WORD) return bytes.toString(encoding, start, end);
  let hash = 0;
  let bits = 0;
  for (let at = start; at < end; at++) {
    hash = (hash * 31 + (bytes[at] as number)) & (WORDS - 1);
    bits |= bytes[at] as number;
  }
  if (bits > 0x7f) return bytes.toString(encoding, start, end);
  const known = words[hash] as string;
  let same = 0;
  if (known.length === length) while (same < length && known.charCodeAt(same) === bytes[start + same]) same++;
  if (same === length && known.length === length) return known;
  const word = bytes.toString('latin1', start, end);
  words[hash] = word;
  return word;
}
