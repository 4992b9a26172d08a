import { z } from 'zod';
import { parseDurationMs } from '../../shared/duration.js';
import { DEFAULT_RETRY, type RetryPolicy } from '../../shared/engine/retry-policy.js';
import { messageOf } from '../../shared/failure.js';

/** A bare number is refused, since the formats disagree on its unit. */
export function durationUpTo(most: string): z.ZodType<number, string> {
  return z.string().transform((text, context) => {
    try {
      const ms = Math.round(parseDurationMs(text));
      if (/[a-z]$/.test(text) && ms >= 1 && ms <= parseDurationMs(most)) return ms;
      context.addIssue(`expected a duration with its unit, from 1ms to ${most}`);
    } catch (thrown) {
      context.addIssue(messageOf(thrown));
    }
    return z.NEVER;
  });
}

const FIELDS = z.strictObject({
  for: durationUpTo('7d').optional().describe('How long to keep trying, such as `24h`.'),
  attempts: z.int().min(1).optional().describe('The most attempts. Default 9, or no limit if there is a `for`.'),
  max_wait: durationUpTo('12h').optional().describe('The longest wait between two attempts. Default `15m`.'),
});

export const RETRY_KEYS: readonly string[] = Object.keys(FIELDS.shape);

/** The `retry` setting of a sink, and of the app. */
export const RETRY_SETTING = FIELDS.transform(
  (written): RetryPolicy => ({
    attempts: written.attempts ?? (written.for === undefined ? DEFAULT_RETRY.attempts : Infinity),
    forMs: written.for ?? Infinity,
    maxWaitMs: written.max_wait ?? DEFAULT_RETRY.maxWaitMs,
  }),
);
