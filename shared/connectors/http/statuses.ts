import {
  type Culprit,
  Failure,
  type FailureOptions,
  isTransientStatus,
  MAX_RETRY_AFTER_MS,
  permanent,
} from '../../failure.js';
import { type Chunk, toBuffer } from '../../values/bytes.js';
import type { Headers } from './headers.js';

/** These speak of the peer or of the way to it, whatever was sent. Any other 5xx may be the event's own fault. */
const UNAVAILABLE = [408, 421, 425, 429, 502, 503, 504, 507, 511];
const REFUSALS: Readonly<Record<number, Culprit>> = { 401: 'credential', 403: 'permission', 407: 'credential' };

/** Whether a status of failure is retried, and what it points at. */
export function meaningOfStatus(status: number): FailureOptions {
  if (UNAVAILABLE.includes(status)) return status === 429 ? { isThrottle: true } : {};
  return isTransientStatus(status) ? { culprit: 'event' } : { permanent: true, culprit: REFUSALS[status] };
}

/** The start of a body, on one line. */
export function excerptOf(body: Chunk): string {
  return toBuffer(body)
    .toString('utf8', 0, 300)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
}

/** Why a response means that the request was not taken, or `undefined` when it was. */
export function failureOfResponse(status: number, headers: Headers, body: Chunk): Failure | undefined {
  if (status >= 200 && status < 300) return undefined;
  const location = headers.location?.[0]?.replace(/[?#].*/, '');
  if (status >= 300 && status < 400 && location) {
    return permanent(`HTTP ${status}: the redirect to ${location} was not followed`);
  }
  const excerpt = excerptOf(body);
  const retryAfterMs = waitAskedFor(headers['retry-after']?.[0]);
  // With `Retry-After`, a 413 says that the limit is temporary.
  const meaning: FailureOptions =
    status === 413 && headers['retry-after'] ? { culprit: 'event' } : meaningOfStatus(status);
  const isThrottle = meaning.isThrottle || (status === 503 && retryAfterMs !== undefined);
  return new Failure(excerpt ? `HTTP ${status}: ${excerpt}` : `HTTP ${status}`, {
    ...meaning,
    retryAfterMs,
    isThrottle,
  });
}

export function isAccessRefused({ culprit }: Failure): boolean {
  return culprit === 'credential' || culprit === 'permission';
}

/** The obsolete form `Sun Nov  6 08:49:37 1994` names no zone, and is in UTC as the others are. */
function parseHttpDate(text: string): number {
  return Date.parse(/:\d\d \d{4}\s*$/.test(text) ? `${text} GMT` : text);
}

function waitAskedFor(header: string | undefined): number | undefined {
  if (header === undefined) return undefined;
  const waitMs = /^\s*\d+\s*$/.test(header) ? Number(header) * 1000 : parseHttpDate(header) - Date.now();
  return waitMs > 0 ? Math.min(waitMs, MAX_RETRY_AFTER_MS) : undefined;
}
