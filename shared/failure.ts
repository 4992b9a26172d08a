import { inspect } from 'node:util';

/**
 * What a failure points at, if not at a peer that is down.
 * - `event`: the peer is up, and this event may be what it fails on. The circuit breaker stays closed.
 * - `credential`: the peer refused the credential. One that is fetched from a secret is fetched again, and the event
 *   is retried even if the failure is marked permanent.
 * - `permission`: the peer forbade the request. It is retried if a secret turns out to have been rotated.
 */
export type Culprit = 'event' | 'credential' | 'permission';

export const MAX_RETRY_AFTER_MS = 12 * 3600_000;

export interface FailureOptions {
  /** Trying again cannot help, so the event is dead-lettered at once. */
  readonly permanent?: boolean;
  /** The least wait that the peer asked for. */
  readonly retryAfterMs?: number | undefined;
  readonly culprit?: Culprit | undefined;
  /** The peer says that requests come too fast. A sink with a `rate` slows down. */
  readonly isThrottle?: boolean | undefined;
}

/** Why a step did not take an event. Any other thrown error counts as a transient failure. */
export class Failure extends Error {
  readonly permanent: boolean;
  readonly retryAfterMs: number | undefined;
  readonly culprit: Culprit | undefined;
  readonly isThrottle: boolean;

  constructor(message: string, options: FailureOptions = {}) {
    super(message);
    this.permanent = options.permanent ?? false;
    this.retryAfterMs = options.retryAfterMs;
    this.culprit = options.culprit;
    this.isThrottle = options.isThrottle ?? false;
  }
}

export function permanent(cause: unknown): Failure {
  return new Failure(messageOf(cause), { permanent: true });
}

export function toFailure(thrown: unknown): Failure {
  if (thrown instanceof Failure) return thrown;
  const isPermanent = thrown instanceof Error && 'permanent' in thrown && thrown.permanent === true;
  return new Failure(messageOf(thrown), { permanent: isPermanent });
}

/** An error can be its own cause. */
const MOST_CAUSES = 8;

export function messageOf(thrown: unknown): string {
  return describe(thrown, 0);
}

function describe(thrown: unknown, depth: number): string {
  if (!(thrown instanceof Error)) return textOf(thrown);
  if (depth > MOST_CAUSES) return '';
  const inner = (cause: unknown): string => describe(cause, depth + 1);
  // Node reports a refused connection to a name with several addresses as an AggregateError with no message.
  if (thrown instanceof AggregateError && !thrown.message) return thrown.errors.map(inner).join('; ');
  const own = textOf(thrown.message || thrown.name);
  const cause = thrown.cause === undefined ? '' : inner(thrown.cause);
  return own.includes(cause) ? own : `${own}: ${cause}`;
}

/** Libraries put a parsed response in an error's `message` or `cause`, which `String` would hide or throw on. */
function textOf(value: unknown): string {
  return typeof value === 'object' ? inspect(value, { breakLength: Infinity }) : String(value);
}

export function isTransientStatus(httpStatus: number): boolean {
  return httpStatus === 408 || httpStatus === 429 || httpStatus >= 500;
}

const NOT_CONNECTED: readonly unknown[] = [
  'ECONNREFUSED',
  'ENOTFOUND',
  'EAI_AGAIN',
  'EHOSTUNREACH',
  'ENETUNREACH',
  'EADDRNOTAVAIL',
  'UND_ERR_CONNECT_TIMEOUT',
];

/** Whether this error, or one that caused it, says that no connection was made. Nothing has been sent then. */
export function isConnectError(thrown: unknown, depth = 0): boolean {
  if (!(thrown instanceof Error) || depth > MOST_CAUSES) return false;
  return ('code' in thrown && NOT_CONNECTED.includes(thrown.code)) || isConnectError(thrown.cause, depth + 1);
}
