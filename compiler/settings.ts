import { z } from 'zod';
import { MOST_PARTITIONS } from '../shared/state/limits.js';
import { TRACE_LEVELS } from '../shared/trace/record.js';
import { isRecord, type Value } from '../shared/values/value.js';
import { fillEnvironment } from './components/environment.js';
import { type Path, parseOptions } from './components/parse-options.js';
import { durationUpTo, RETRY_SETTING } from './components/retry-setting.js';
import type { Diagnostics } from './diagnostics/diagnostics.js';
import type { Place, SourceFile } from './diagnostics/source.js';

export const SETTINGS_FILE = /^groundwire\.ya?ml$/;

const stackNamePart = z.string().regex(/^[A-Za-z0-9][A-Za-z0-9-]{0,39}$/, 'use up to 40 letters, digits and hyphens');

const sizing = {
  memory: z.int().min(128).max(10_240).optional().describe('Memory of a function, in MB. Default 512.'),
  timeout: z
    .int()
    .min(2)
    .max(840)
    .optional()
    .describe(
      'Timeout of a function, in seconds. Default 30, or 10 more than the timeout of its slowest sink, and 840 for reading S3 objects.',
    ),
  batch: z
    .int()
    .min(1)
    .max(10_000)
    .optional()
    .describe('Messages in one invocation. Default 10, which is also the most from a FIFO queue.'),
  concurrency: z
    .int()
    .min(2)
    .max(1000)
    .optional()
    .describe(
      'The most instances of a worker at once. It limits polling, so it throttles no message. A keeper has one for each partition.',
    ),
};

export const grants = z
  .array(
    z.strictObject({
      actions: z
        .array(z.string().regex(/^[a-z0-9-]+:[A-Za-z0-9*?]+$/, 'write an action such as `dynamodb:GetItem`'))
        .min(1)
        .describe('IAM actions, such as `dynamodb:GetItem`.'),
      resources: z
        .array(z.string().regex(/^(?:\*|arn:[^:\s]+:[^:\s]+:[^:\s]*:[^:\s]*:.+)$/, 'write an ARN, or `*`'))
        .min(1)
        .describe('ARNs, or `*`.'),
    }),
  )
  .optional();

const partitions = z.int().min(1).max(MOST_PARTITIONS).optional();

const auth = z
  .union([z.enum(['iam', 'none']), z.record(z.string(), z.unknown())])
  .describe('The `auth` option of HTTP and WebSocket sources that do not have their own. Default `iam`.');

const delivery = z.enum(['queued', 'direct']).describe('The `delivery` option of an HTTP source that has none.');

/** The schema of the optional groundwire.yaml, which holds the settings that the pipeline formats cannot express. */
export const SETTINGS = z.strictObject({
  name: stackNamePart.optional().describe("The app's name, and so its stack's. Default: its folder or file."),
  stage: stackNamePart.optional().describe('Added to the names of the stack and of remote buffers, such as `prod`.'),
  ...sizing,
  functions: z
    .record(z.string(), z.strictObject({ ...sizing, grants: grants.describe("Rights besides the app's `grants`.") }))
    .default({})
    .describe('The same four settings, and `grants`, for one function, under the name that `graph --aws` shows.'),
  latency: durationUpTo('15m')
    .optional()
    .describe(
      'How long an event may [wait for others](../cost.md#latency) on AWS, such as `20s`. Default: not at all.',
    ),
  partitions: partitions.describe(
    'Into how many [partitions](../guarantees.md#partitions) each stateful step with a key is split on AWS. Default 1.',
  ),
  steps: z
    .record(z.string(), z.strictObject({ partitions: partitions.describe("In place of the app's `partitions`.") }))
    .optional()
    .describe('`partitions` for one stateful step, by its name.'),
  grants: grants.describe('[Rights for your own code](../deploying.md#rights), which every function of the app gets.'),
  kms_keys: z
    .array(z.string().regex(/^arn:[^:]+:kms:[\w-]+:\d{12}:key\/[\w-]+$/, "write a key's ARN: IAM takes no alias or id"))
    .optional()
    .describe('The ARNs of your own KMS keys that encrypt queues, secrets or other resources that the app uses.'),
  kafka_groups: z
    .enum(['per_stage', 'as_written'])
    .optional()
    .describe('Whether the `stage` is added to [consumer groups on AWS](../deploying.md#kafka).'),
  retry: RETRY_SETTING.optional().describe(
    'How long transient failures are [retried](../guarantees.md#retries), for sinks without a `retry` or a fault handler.',
  ),
  max_hops: z
    .int()
    .min(10)
    .optional()
    .describe(
      'An event that has been through more queues and replies than this is dead-lettered, as being in a loop. Default 1000.',
    ),
  auth: auth.optional(),
  sources: z
    .record(z.string(), z.strictObject({ auth: auth.optional(), delivery: delivery.optional() }))
    .default({})
    .describe('`auth` and `delivery` for one source, by its id.'),
  listeners: z.literal('fargate').optional().describe('Runs TCP and UDP servers on Fargate, which is always on.'),
  listener_cidrs: z
    .array(z.cidrv4())
    .min(1)
    .optional()
    .describe('Who may reach a listener from the internet. Without it, a listener is reachable from its VPC only.'),
  vpc: z
    .strictObject({
      id: z.string().startsWith('vpc-').describe("The VPC's id."),
      subnets: z.array(z.string().startsWith('subnet-')).min(1).describe('Ids of private subnets.'),
      public_subnets: z
        .array(z.string().startsWith('subnet-'))
        .min(1)
        .optional()
        .describe('For the load balancer of a listener with `listener_cidrs`.'),
      security_groups: z.array(z.string().startsWith('sg-')).min(1).describe('Ids of security groups.'),
    })
    .optional()
    .describe(
      'Where functions, listeners and Kafka pollers run. The subnets need a NAT gateway, or an endpoint for each service ' +
        'that the app calls: SQS and S3; DynamoDB for state, ordered buffers, cursors and rates; Secrets Manager for ' +
        'secrets; SSM for parameters; and the service of each AWS connector. A listener also needs ECR and CloudWatch ' +
        'Logs, and a Kafka source Lambda and STS. Answers to WebSocket clients need the NAT gateway.',
    ),
  alarm_topic: z.string().startsWith('arn:').optional().describe('The ARN of an SNS topic that alarms go to.'),
  dashboard: z.boolean().default(false).describe('Adds a CloudWatch dashboard for the app.'),
  log_retention_days: z
    .literal([1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653])
    .default(30)
    .describe('How long logs are kept.'),
  invocation_logs: z
    .boolean()
    .default(false)
    .describe("Keeps Lambda's own START, END and REPORT lines for every invocation, and its plain text format."),
  trace: z
    .enum(TRACE_LEVELS)
    .default('limited')
    .describe(
      'What is [recorded of events](../tracing.md): `problems` is each drop, retry and dead letter, `limited` is only so many of those a minute, and `all` is each step of each event, with its value.',
    ),
  secrets_ttl: z
    .int()
    .min(1)
    .default(300)
    .describe('Seconds for which a fetched secret is used before it is fetched again.'),
  tags: z.record(z.string(), z.string()).default({}).describe('Tags for every resource.'),
});

export type Settings = z.output<typeof SETTINGS>;

export interface LoadedSettings {
  readonly values: Settings;
  /** Returns undefined when the app has no settings file. */
  placeOf(path: Path): Place | undefined;
}

export async function loadSettings(file: SourceFile | undefined, diagnostics: Diagnostics): Promise<LoadedSettings> {
  const defaults = SETTINGS.parse({});
  const [document] = file ? (await import('./frontends/yaml/document.js')).readYaml(file, diagnostics) : [];
  if (document === undefined) return { values: defaults, placeOf: () => undefined };
  const { auth, sources, ...others } = isRecord(document.value) ? document.value : {};
  // Variables in `auth` are filled in later, with the source that uses them, since only it knows which are secrets.
  const { filled: known, unset } = fillEnvironment<Value>(isRecord(document.value) ? others : document.value);
  const filled = isRecord(known) ? { ...known, ...(auth && { auth }), ...(sources && { sources }) } : known;
  const placeOf = (path: Path): Place => document.placeOf(path);
  for (const { name, path } of unset.filter(({ hasDefault }) => !hasDefault)) {
    diagnostics.error('unset-variable', placeOf(path), `the environment variable ${name} is not set`);
  }
  const values = parseOptions(SETTINGS, filled, { subject: 'groundwire.yaml', diagnostics, placeOf });
  return { values: values ?? defaults, placeOf };
}
