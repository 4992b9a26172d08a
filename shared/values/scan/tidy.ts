import type { JsonWriter } from '../json-writer.js';

const SPACE = 0x20;
const QUOTE = 0x22;
const SLASH = 0x2f;
const BACKSLASH = 0x5c;
const LETTER_U = 0x75;
const UNIT_ESCAPE_BYTES = 6;

/** Copies checked JSON without its spaces, and with only the escapes that `JSON.stringify` writes. It never grows. */
export function writeTidied(bytes: Buffer, start: number, end: number, writer: JsonWriter): void {
  const target = writer.reserve(end - start);
  let to = writer.length;
  let isInString = false;
  for (let at = start; at < end; ) {
    const byte = bytes[at] as number;
    if (byte !== BACKSLASH) {
      if (byte === QUOTE) isInString = !isInString;
      if (byte > SPACE || isInString) target[to++] = byte;
      at++;
    } else if (bytes[at + 1] !== LETTER_U) {
      if (bytes[at + 1] !== SLASH) target[to++] = BACKSLASH;
      target[to++] = bytes[at + 1] as number;
      at += 2;
    } else {
      let point = unitAt(bytes, at);
      at += UNIT_ESCAPE_BYTES;
      if (point >> 10 === 0x36 && bytes[at] === BACKSLASH && bytes[at + 1] === LETTER_U) {
        const low = unitAt(bytes, at);
        if (low >> 10 === 0x37) {
          point = 0x10000 + ((point & 0x3ff) << 10) + (low & 0x3ff);
          at += UNIT_ESCAPE_BYTES;
        }
      }
      to = writePoint(point, target, to);
    }
  }
  writer.length = to;
}

function unitAt(bytes: Buffer, escapeAt: number): number {
  let unit = 0;
  for (let at = escapeAt + 2; at < escapeAt + UNIT_ESCAPE_BYTES; at++) {
    const digit = bytes[at] as number;
    unit = (unit << 4) | ((digit & 0xf) + (digit >> 6) * 9);
  }
  return unit;
}

function writePoint(point: number, target: Buffer, start: number): number {
  const isSurrogate = point >> 11 === 0x1b;
  if (point < SPACE || point === QUOTE || point === BACKSLASH || isSurrogate)
    return start + target.write(JSON.stringify(String.fromCharCode(point)).slice(1, -1), start, 'latin1');
  const following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  let to = start;
  target[to++] = following === 0 ? point : (0xff80 >> following) | (point >> (6 * following));
  for (let shift = 6 * following - 6; shift >= 0; shift -= 6) target[to++] = 0x80 | ((point >> shift) & 0x3f);
  return to;
}
