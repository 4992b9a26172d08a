import { createHash } from 'node:crypto';
import { locationOf } from '../aws/arn.js';
import { stringifyJson } from '../values/json.js';
import { isRecord } from '../values/value.js';
import { readLogBatch } from './aws/log-events.js';
import { type PushedSource, pushedSource } from './aws/pushed-source.js';
import type { ConnectorContext } from './kit/connector.js';
import { decodeMessages } from './kit/messages.js';
import { metaAt } from './kit/metadata.js';
import type { ConnectorSpec } from './kit/spec.js';

interface Config {
  readonly log_group: string;
  readonly filter: string;
}

declare module './kit/aws-needs.js' {
  interface TriggerSettings {
    /** The lines of a log group of the user's that match a filter pattern. */
    logs: { readonly logGroup: string; readonly filter: string } & ReturnType<typeof locationOf>;
  }
}

const LOG_GROUP = /^(?:arn:[\w-]+:logs:[\w-]+:\d+:log-group:)?([\w./#-]{1,512})(?::\*)?$/;

export const spec: ConnectorSpec<Config> = {
  name: 'cloudwatch_logs',
  summary: 'Takes the new lines of a CloudWatch Logs group that exists, each as one event.',
  details: `A line is a string, without its last newline. For lines of JSON, set the codec \`json\`. The group must be in the
app's account and region, and takes two subscriptions at most. Under \`run\` the source takes events from \`send\` and the
console. See [Topics, buses and logs](../aws-events.md).`,
  usedAs: ['source'],
  options: (zod) =>
    zod.strictObject({
      log_group: zod
        .string()
        .regex(LOG_GROUP, 'not the name or ARN of a log group')
        .describe("The log group's name or ARN."),
      filter: zod
        .string()
        .max(1024)
        .refine((text) => !/\$\{(?:secret|ssm):/.test(text), 'it goes into the template, so it cannot have a reference')
        .default('')
        .describe('A filter pattern of CloudWatch Logs, such as `ERROR`. The empty one takes every line.'),
    }),
  roles: () => ({ source: true }),
  format: () => ({ codec: 'string' }),
  aws: ({ log_group, filter }) => ({
    source: { kind: 'logs', logGroup: log_group.replace(LOG_GROUP, '$1'), filter, ...locationOf(log_group) },
  }),
  metadata: {
    sets: {
      $cloudwatch_logs: "`log_group`, `log_stream`, `owner`, the line's `id`, and its `timestamp` in nanoseconds.",
    },
  },
  examples: { source: { log_group: '/aws/lambda/checkout', filter: 'ERROR' } },
  acknowledges: 'When the lines of a delivery are in their buffer.',
  testedAgainst: "The emulator, which models subscriptions from AWS's documents.",
};

/** A notice is a delivery, or Lambda's record of one that it gave up on. */
export function open({ log_group }: Config, context: ConnectorContext): PushedSource {
  return pushedSource(context, `the log group ${log_group}`, async (notice) => {
    const record = isRecord(notice) ? notice : {};
    const data = metaAt(record, 'awslogs', 'data') ?? metaAt(record, 'requestPayload', 'awslogs', 'data');
    const batch = readLogBatch(Buffer.from(String(data), 'base64'));
    if (batch === undefined) {
      const rejects = [
        { raw: stringifyJson(notice), reason: 'this is no delivery from CloudWatch Logs', isUnreadable: true },
      ];
      return { decoded: { events: [], rejects }, id: undefined };
    }
    const { logGroup, logStream, owner, logEvents } = batch;
    const origin = { scheme: 'tremor-cloudwatch-logs', host: logGroup, path: [logStream] };
    const lines = logEvents.map(({ id, timestamp, message }) => {
      const about = {
        log_group: logGroup,
        log_stream: logStream,
        owner,
        id,
        timestamp: BigInt(timestamp) * 1_000_000n,
      };
      return { data: message.replace(/\r?\n$/, ''), options: { meta: { cloudwatch_logs: about }, origin } };
    });
    const ids = JSON.stringify([context.name, logGroup, logStream, logEvents.map(({ id }) => id)]);
    const id = createHash('sha256').update(ids).digest('hex').slice(0, 32);
    return { decoded: await decodeMessages(context.format, lines), id };
  });
}
