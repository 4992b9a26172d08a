import { z } from 'zod';
import type { ReconnectPolicy } from '../../shared/connectors/kit/connector.js';
import type { Value } from '../../shared/values/value.js';
import { RATE_SETTING } from './rate-setting.js';
import { RETRY_SETTING } from './retry-setting.js';

const value = z.custom<Value>(() => true);

const retry = z
  .strictObject({
    interval_ms: z.number().nonnegative().describe('The first wait.'),
    growth_rate: z.number().min(1).default(1.5).describe('Each wait is this many times the last.'),
    max_retries: z.int().nonnegative().nullish().describe('Default: until the write runs out of time.'),
    randomized: z.boolean().default(true).describe('Adds jitter.'),
  })
  .transform(
    (written): ReconnectPolicy => ({
      intervalMs: written.interval_ms,
      growthRate: written.growth_rate,
      maxRetries: written.max_retries ?? undefined,
      randomized: written.randomized,
    }),
  );

const NEVER_RECONNECT: ReconnectPolicy = { intervalMs: 0, growthRate: 1, maxRetries: 0, randomized: false };

/** The settings that any connector's declaration may have, next to its own `config`. */
export const CONNECTOR_SETTINGS = z.strictObject({
  config: value.optional().describe("The connector's own options."),
  codec: value.optional().describe('A [codec](codecs.md): its name, or a record of `name` and `config`.'),
  codec_map: z.record(z.string(), value).optional().describe('For HTTP: further codecs, by MIME type.'),
  preprocessors: z.array(value).optional().describe('[Processors](processors.md) for what comes in, before the codec.'),
  postprocessors: z.array(value).optional().describe('Processors for what goes out, after the codec.'),
  linked: z
    .boolean()
    .default(false)
    .describe(
      'Your modules can answer this server with `reply`. In YAML, also: an onramp takes answers, or an offramp gives them.',
    ),
  err_required: z.boolean().default(false).describe('Makes it an error to leave `err` unlinked.'),
  metrics_interval_s: z
    .number()
    .positive()
    .optional()
    .describe('Reports its counts to the `metrics` connector this often.'),
  retry: RETRY_SETTING.optional().describe(
    "How long a sink's transient failures are [retried](../guarantees.md#retries). It replaces the app's `retry`.",
  ),
  rate: RATE_SETTING.optional().describe(
    'The most [requests](../rate-limits.md) that a sink makes in a span, across all instances: `5/s`, or a record.',
  ),
  reconnect: z
    .union([
      z.literal('none').transform(() => NEVER_RECONNECT),
      z.strictObject({ retry }).transform((written) => written.retry),
      z.strictObject({ custom: retry }).transform((written) => written.custom),
    ])
    .optional()
    .describe('How a client connects again within one write. Without it, each write tries once. `custom` is `retry`.'),
});

export type ConnectorSettings = z.output<typeof CONNECTOR_SETTINGS>;
