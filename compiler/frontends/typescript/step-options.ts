import { z } from 'zod';
import type { AwsGrant } from '../../../shared/connectors/kit/aws-needs.js';
import type { Code } from '../../code.js';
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
  timeout: durationUpTo('13m').default(10_000),
});

/** The step's fault handler, if its `retry` is a function. */
export function handlerOf(call: DeclaringCall, options: number): Code | undefined {
  const path = [options, 'retry'];
  return call.is(path, 'function') ? call.adapted(path, 'app/transforms', 'handlerIn') : undefined;
}
