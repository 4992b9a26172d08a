import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { Chunk } from '../../values/bytes.js';
import type { HttpRequest } from '../kit/connector.js';

/** The age past which the senders' own libraries refuse a request. */
export const TOLERANCE_S = 300;

/** Compares in constant time. Hashing first makes the time independent of the lengths too. */
export function isSame(given: string | null | undefined, wanted: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return typeof given === 'string' && timingSafeEqual(digest(given), digest(wanted));
}

export function hmacOf(key: Chunk, parts: readonly Chunk[], encoding: 'hex' | 'base64', hash = 'sha256'): string {
  const hmac = createHmac(hash, key);
  for (const part of parts) hmac.update(part);
  return hmac.digest(encoding);
}

/** The seconds since a Unix time. Text that is no time gives `NaN`, which fails every comparison. */
export function ageS(timestamp: string): number {
  return /^\d{1,15}$/.test(timestamp) ? Math.floor(Date.now() / 1000) - Number(timestamp) : Number.NaN;
}

/** A repeated header is joined, as a function URL joins it. */
export function headerOf({ headers }: HttpRequest, name: string): string {
  return headers[name]?.join(',') ?? '';
}
