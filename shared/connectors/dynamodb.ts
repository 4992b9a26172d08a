import { arnOf, resourceOf } from '../aws/arn.js';
import { regionOf, serviceOptions } from './aws/service.js';
import { unreadSource } from './aws/unread-source.js';
import { ACTIONS, openTableSink, type TableConfig } from './dynamodb/sink.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';

declare module './kit/aws-needs.js' {
  interface TriggerSettings {
    /** The ARN of the stream of a table of the user's. */
    dynamodb: { readonly stream: string };
  }
}

type Config = (TableConfig & { readonly mode: 'write' }) | { readonly mode: 'read'; readonly stream: string };

const TABLE = /^(?:arn:[\w-]+:dynamodb:[\w-]+:\d{12}:table\/)?[\w.-]{3,255}$|\$\{/;
const STREAM = /^arn:[\w-]+:dynamodb:[\w-]+:\d{12}:table\/[\w.-]{3,255}\/stream\/[^/*]+$|\$\{/;
const SINK_OPTIONS = ['table', 'action', 'key', 'region', 'endpoint'] as const;

export const spec: ConnectorSpec<Config> = {
  name: 'dynamodb',
  summary: 'Puts, updates or deletes items in a DynamoDB table that exists, or reads the changes in its stream.',
  details: `With \`table\` it is a sink, and each event is an item. With \`stream\` it is a source, and each event is a record
of \`action\`, \`keys\`, \`old\` and \`new\`. Under \`run\` a source reads no changes, and takes events from \`send\` and the
console. [Streams and tables](../streams.md) describes both roles.`,
  usedAs: ['source', 'sink'],
  options: (zod, { role }) =>
    zod
      .strictObject({
        stream: zod
          .string()
          .regex(STREAM, "expected the stream's ARN, which ends in `table/NAME/stream/TIME`")
          .optional()
          .describe("For a source: the ARN of the table's stream."),
        table: zod
          .string()
          .regex(TABLE, "expected a table's name or ARN")
          .optional()
          .describe("For a sink: the table's name or ARN."),
        action: zod.enum(ACTIONS).optional().describe('What to do with each event. Default: `put`.'),
        key: zod
          .array(zod.string().min(1))
          .min(1)
          .max(2)
          .refine(([first, second]) => first !== second, 'the sort key must differ from the partition key')
          .optional()
          .describe('The names of the partition key and the sort key. Default: the table is asked for them.'),
        ...serviceOptions(zod),
      })
      .transform((options, issues): Config => {
        function refuse(path: string[], message: string): never {
          issues.addIssue({ code: 'custom', path, message });
          return zod.NEVER;
        }
        const { stream, table, action = 'put', ...rest } = options;
        if (role === undefined ? stream === undefined : role === 'sink') {
          if (stream !== undefined) return refuse(['stream'], 'this is for a source: a sink has a `table`');
          return table === undefined ? refuse([], 'a sink needs a `table`') : { ...rest, mode: 'write', table, action };
        }
        const stray = SINK_OPTIONS.find((name) => options[name] !== undefined);
        if (stray)
          return refuse([stray], "this is for a sink: a source has only `stream`, the ARN of the table's stream");
        return stream === undefined ? refuse([], 'a source needs a `stream`') : { mode: 'read', stream };
      }),
  roles: ({ mode }) => (mode === 'read' ? { source: true } : { sink: true }),
  reconnects: true,
  aws(config) {
    if (config.mode === 'read') {
      const { stream } = config;
      return {
        source: { kind: 'dynamodb', stream },
        reads: resourceOf('dynamodb', stream.replace(/\/stream\/[^/]*$/, '')),
      };
    }
    const { table, key } = config;
    const actions = ['dynamodb:BatchWriteItem', 'dynamodb:UpdateItem', ...(key ? [] : ['dynamodb:DescribeTable'])];
    const arn = arnOf(table, { service: 'dynamodb', region: regionOf(table, config), resource: `table/${table}` });
    return { grants: [{ actions, arn }], writes: resourceOf('dynamodb', table) };
  },
  metadata: {
    reads: { '$dynamodb.action': 'In place of the option.' },
    sets: {
      $dynamodb:
        '`table`, `event_id`, `sequence_number` as a string, `timestamp` in nanoseconds, and `expired` for a removal by time to live.',
    },
  },
  eventsPerRequest: 25,
  examples: {
    source: { stream: 'arn:aws:dynamodb:eu-west-1:111122223333:table/orders/stream/2026-01-01T00:00:00.000' },
    sink: { table: 'order-copies', action: 'put' },
  },
  acknowledges: 'A source, when the change is in its buffer. A sink, when DynamoDB has processed the item.',
  testedAgainst: "dynalite, a stand-in for DynamoDB, and the emulator, which models a table's stream.",
};

export function open(config: Config, context: ConnectorContext): Connector {
  if (config.mode === 'write') return openTableSink(config, context);
  return unreadSource(context, `${config.stream} is only read on AWS`);
}
