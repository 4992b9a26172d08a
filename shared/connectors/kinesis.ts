import { arnOf, resourceOf } from '../aws/arn.js';
import { regionOf, serviceOptions } from './aws/service.js';
import { unreadSource } from './aws/unread-source.js';
import { type KinesisSinkConfig, openKinesisSink } from './kinesis/sink.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';

declare module './kit/aws-needs.js' {
  interface TriggerSettings {
    /** A Kinesis stream of the user's, by name or ARN. */
    kinesis: { readonly stream: string };
  }
}

interface Config extends KinesisSinkConfig {
  readonly mode: 'read' | 'write';
}

const STREAM = /^(?:arn:[\w-]+:kinesis:[\w-]+:\d{12}:stream\/)?[\w.-]{1,128}$|\$\{/;
const SINK_OPTIONS = ['key', 'region', 'endpoint'] as const;

export const spec: ConnectorSpec<Config> = {
  name: 'kinesis',
  summary: 'Reads the records of a Kinesis data stream that exists, or writes events to one.',
  details: `A source starts at the oldest record, and unpacks KPL records and CloudWatch Logs payloads. Under \`run\` it reads no
records, and takes events from \`send\` and the console. [Streams and tables](../streams.md) describes both roles.`,
  usedAs: ['source', 'sink'],
  options: (zod, { role }) =>
    zod
      .strictObject({
        stream: zod.string().regex(STREAM, "expected a stream's name or ARN").describe("The stream's name or ARN."),
        key: zod
          .string()
          .regex(/^[^.{}]+(?:\.[^.{}]+)*$/, 'name a field of the event, such as `host` or `user.id`')
          .optional()
          .describe('The field with the partition key, such as `user.id`. Default: `$kinesis.key`, or a random one.'),
        mode: zod
          .enum(['read', 'write'])
          .optional()
          .describe('For a `.troy` file, which does not say what is a sink. Default: `write` if there is a `key`.'),
        ...serviceOptions(zod),
      })
      .transform((options, issues): Config => {
        const refuse = (option: string, message: string): void =>
          issues.addIssue({ code: 'custom', path: [option], message });
        const declared = role && (role === 'source' ? 'read' : 'write');
        const mode = declared ?? options.mode ?? (options.key === undefined ? 'read' : 'write');
        if (options.mode && options.mode !== mode) refuse('mode', `a ${role} cannot ${options.mode}`);
        const stray = SINK_OPTIONS.find((name) => options[name] !== undefined);
        if (mode === 'read' && stray) refuse(stray, 'this is for a sink, whose `mode` is `write`');
        return { ...options, mode };
      }),
  roles: ({ mode }) => (mode === 'read' ? { source: true } : { sink: true }),
  format: () => ({ codec: 'json' }),
  reconnects: true,
  aws(config) {
    const { mode, stream } = config;
    if (mode === 'read') return { source: { kind: 'kinesis', stream }, reads: resourceOf('kinesis', stream) };
    const arn = arnOf(stream, { service: 'kinesis', region: regionOf(stream, config), resource: `stream/${stream}` });
    return { grants: [{ actions: ['kinesis:PutRecords'], arn }], writes: resourceOf('kinesis', stream) };
  },
  metadata: {
    reads: { '$kinesis.key': 'The partition key, for a sink without `key`.' },
    sets: {
      $kinesis:
        '`stream`, `shard`, `key` or null, `sequence_number` as a string, `index` inside a KPL record, and `timestamp` in nanoseconds.',
      $cloudwatch_logs: 'For a line from CloudWatch Logs: `log_group`, `log_stream`, `owner`, `id` and `timestamp`.',
    },
  },
  eventsPerRequest: 500,
  examples: { source: { stream: 'clicks' }, sink: { stream: 'sessions', key: 'user.id' } },
  acknowledges: 'A source, when the events of a record are in their buffer. A sink, when Kinesis has the record.',
  testedAgainst: 'kinesalite, a stand-in for Kinesis, with KPL records from aws-kinesis-agg, and the emulator.',
};

export function open(config: Config, context: ConnectorContext): Connector {
  if (config.mode === 'write') return openKinesisSink(config, context);
  return unreadSource(context, `${config.stream} is only read on AWS`);
}
