/** A queue's delays are whole seconds, so an event comes back this much before its turn, and waits the rest in place. */
export const LEAD_MS = 1000;
const LONGEST_EXACT_WAIT_MS = 30_000;
/** Within what SQS can delay. It is also how soon a changed rate reaches a backlog. */
const LONGEST_WAIT_MS = 14 * 60_000;
const MINUTE_MS = 60_000;

/**
 * When an event whose turn is at `turnMs` should leave its queue. One with a long wait comes back early, together with
 * many others, so that a backlog stays in few and large messages until shortly before it is due.
 */
export function wakeTimeOf(turnMs: number, nowMs: number): number {
  const waitMs = turnMs - LEAD_MS - nowMs;
  if (waitMs <= LONGEST_EXACT_WAIT_MS) return turnMs - LEAD_MS;
  const stepMs = 2 ** Math.floor(Math.log2(waitMs / 4));
  // The sender rounds a time up, by less than a sixteenth of the wait.
  const earlyMs = Math.floor((nowMs + waitMs * (15 / 16)) / stepMs) * stepMs;
  return Math.min(earlyMs, Math.floor((nowMs + LONGEST_WAIT_MS) / MINUTE_MS) * MINUTE_MS);
}
