import { z } from 'zod';
import type { AwsGrant } from '../../../shared/connectors/kit/aws-needs.js';
import type { Code } from '../../code.js';
import { RATE_SETTING } from '../../components/rate-setting.js';
import { durationUpTo, RETRY_SETTING } from '../../components/retry-setting.js';
import { grants as writtenGrants } from '../../settings.js';
import type { DeclaringCall } from './declaring-call.js';

const grants = writtenGrants.transform((written = []): AwsGrant[] =>
  written.flatMap(({ actions, resources }) => resources.map((arn) => ({ actions, arn }))),
);

export const GRANTS = z.strictObject({ grants }).transform((options) => options.grants);

export const FUNCTION_OPTIONS = z.strictObject({
  retry: RETRY_SETTING.optional(),
  grants,
  concurrency: z.int().min(1).max(1000).default(1),
  timeout: durationUpTo('13m').optional(),
});

export const SINK_OPTIONS = FUNCTION_OPTIONS.extend({ rate: RATE_SETTING.optional() });

export const POLL_OPTIONS = FUNCTION_OPTIONS.omit({ concurrency: true }).extend({
  interval: durationUpTo('31d').default(60_000),
});

export const REPLY_OPTIONS = FUNCTION_OPTIONS.extend({
  status: z.int().min(200).max(599).optional(),
  headers: z.record(z.string(), z.union([z.string(), z.array(z.string())])).optional(),
});

export const SECRETS = z.record(z.string(), z.string().min(1));

/** The step's fault handler, if its `retry` is a function. */
export function handlerOf(call: DeclaringCall, options: number): Code | undefined {
  const path = [options, 'retry'];
  return call.is(path, 'function') ? call.adapted(path, 'app/transforms', 'handlerIn') : undefined;
}
