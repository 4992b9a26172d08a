import { z } from 'zod';
import { parseDurationMs } from '../../shared/duration.js';
import type { Rate } from '../../shared/rate/limit.js';
import { Code } from '../code.js';

const MOST_REQUESTS = 1_000_000;
const LONGEST_SPAN_MS = 86_400_000;
const RATE = /^\s*(\d+)\s*\/\s*(\d+(?:\.\d+)?)?(ms|s|m|h|d)\s*$/;
const EXAMPLES = 'expected requests and a span, such as "5/s", "100/m" or "1/200ms"';

export interface RateSetting extends Rate {
  /** The path of a field, or the user's function. */
  readonly key?: readonly string[] | Code | undefined;
}

function rateOf(text: string, context: z.RefinementCtx): Rate {
  const [, requests, amount = '1', unit] = RATE.exec(text) ?? [];
  const rate = unit && { count: Number(requests), spanMs: Math.ceil(parseDurationMs(amount + unit)) };
  if (!rate) context.addIssue(EXAMPLES);
  else if (rate.count < 1 || rate.count > MOST_REQUESTS) context.addIssue('expected from 1 to 1000000 requests');
  else if (rate.spanMs < 1 || rate.spanMs > LONGEST_SPAN_MS) context.addIssue('expected a span from 1ms to 1d');
  else return rate;
  return z.NEVER;
}

const LIMIT = z.string({ error: EXAMPLES }).transform(rateOf);

const FIELD = z
  .string()
  .regex(/^[^.]+(\.[^.]+)*$/, 'expected the path of a field, such as customer.id')
  .transform((path) => path.split('.'));

const LONG_FORM = z
  .strictObject({
    limit: LIMIT.describe('Requests and their span, such as `5/s`, `100/m` or `1/200ms`.'),
    key: z
      .union([FIELD, z.instanceof(Code)])
      .optional()
      .describe('A field, such as `customer.id`, or in TypeScript a function. Each key has the whole limit to itself.'),
  })
  .transform(({ limit, key }): RateSetting => ({ ...limit, key }));

/** The `rate` setting of a sink. */
export const RATE_SETTING = z.union([LIMIT.transform((limit): RateSetting => limit), LONG_FORM]);

/** Whether a module's option `rate` is meant as this setting, and not as one of its own. */
export function looksLikeRate(written: unknown): boolean {
  if (typeof written === 'string') return /^\s*[\d.]+\s*\//.test(written);
  return typeof written === 'object' && written !== null && 'limit' in written && looksLikeRate(written.limit);
}
