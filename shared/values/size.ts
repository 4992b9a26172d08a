import { Failure } from '../failure.js';
import { BYTES_PER_EVENT, MAX_VALUE_BYTES } from '../limits.js';
import { heapStatistics } from './heap.js';
import { BoxedFloat, type Value } from './value.js';

const MIB = 1024 * 1024;
/** V8 counts this much for new objects in its heap limit, on top of `--max-old-space-size`. */
const YOUNG_GENERATION_BYTES = 48 * MIB;

/** No heap has a lower limit than this. */
export const ALWAYS_ALLOWED_BYTES = 32 * MIB;

// These are roughly what V8 needs. Every value takes a slot, and the other figures come on top of that.
export const SLOT_BYTES = 8;
export const CONTAINER_BYTES = 56;
export const BOX_BYTES = 16;
export const CHARACTER_BYTES = 2;
/** A key of a record that has many, or that no other record has. */
export const KEY_BYTES = 96;

/** The most that `checkSize` counts for a byte of JSON, which is for arrays that hold nothing but each other. */
export const MOST_BYTES_A_JSON_BYTE = (CONTAINER_BYTES + SLOT_BYTES) / 2;

/** V8 turns a record with more keys than this into a hash table. */
const FEW_KEYS = 128;

export class TooLarge extends Failure {
  constructor(message: string) {
    super(message, { permanent: true });
  }
}

let limitBytes: number | undefined;

function sizeLimit(): number {
  if (limitBytes === undefined) {
    const halfHeap = Math.floor((heapStatistics().heap_size_limit - YOUNG_GENERATION_BYTES) / 2 / MIB) * MIB;
    limitBytes = Math.max(ALWAYS_ALLOWED_BYTES, Math.min(MAX_VALUE_BYTES, halfHeap));
  }
  return limitBytes;
}

export function isTooLarge(bytes: number): boolean {
  return bytes > ALWAYS_ALLOWED_BYTES && bytes > sizeLimit();
}

export function tooLarge(): TooLarge {
  return new TooLarge(`the value would take more than the limit of ${sizeLimit() / MIB} MiB of memory`);
}

export function checkBytes(bytes: number): void {
  if (isTooLarge(bytes)) throw tooLarge();
}

/** Call this before making a string of this length. */
export function checkTextLength(length: number): void {
  checkBytes(SLOT_BYTES + length * CHARACTER_BYTES);
}

/** Call this before making an array of this length. */
export function checkArrayLength(length: number): void {
  checkBytes(CONTAINER_BYTES + length * SLOT_BYTES);
}

/** `source` names what the events are made from. */
export function checkEventCount(count: number, source: string): void {
  if (!isTooLarge(count * BYTES_PER_EVENT)) return;
  throw new TooLarge(`${source} gives more than the limit of ${sizeLimit() / BYTES_PER_EVENT} events`);
}

/** The size of a value without the values inside it. */
export function ownSize(value: unknown): number {
  if (typeof value === 'string') return SLOT_BYTES + value.length * CHARACTER_BYTES;
  if (typeof value !== 'object' || value === null) return SLOT_BYTES;
  if (value instanceof BoxedFloat) return SLOT_BYTES + BOX_BYTES;
  return SLOT_BYTES + CONTAINER_BYTES + (value instanceof Uint8Array ? value.length * CHARACTER_BYTES : 0);
}

/**
 * Adds a value's size to `before`, and throws as soon as that passes the limit. A part that is shared counts each time,
 * as it does when the value is written or copied.
 */
export function checkSize(value: Value | undefined, before = 0): number {
  let bytes = before + ownSize(value);
  checkBytes(bytes);
  if (typeof value !== 'object' || value === null) return bytes;
  if (Array.isArray(value)) {
    for (const item of value) bytes = checkSize(item, bytes);
  } else if (!(value instanceof BoxedFloat || value instanceof Uint8Array)) {
    let count = 0;
    for (const key in value) bytes = checkSize(value[key], bytes + (++count > FEW_KEYS ? KEY_BYTES : 0) + key.length);
  }
  return bytes;
}

/** Adds up the size of a value while it is being built. */
export class SizeMeter {
  private bytes = 0;

  add(part: unknown): void {
    this.bytes += ownSize(part);
    checkBytes(this.bytes);
  }
}
