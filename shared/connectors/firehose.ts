import { arnOf, resourceOf } from '../aws/arn.js';
import { Failure } from '../failure.js';
import { type Chunk, toBuffer } from '../values/bytes.js';
import { sendEntries } from './aws/entry-batches.js';
import { keepClient, regionOf, type ServiceConfig, serviceOptions } from './aws/service.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { encodeMessages } from './kit/messages.js';
import type { ConnectorSpec } from './kit/spec.js';
import { deliver, type Result } from './kit/write.js';

interface Config extends ServiceConfig {
  readonly stream: string;
}

interface Entry {
  readonly Data: Uint8Array;
  readonly bytes: number;
}

const LIMITS = { count: 500, bytes: 4_000_000 };
const MAX_RECORD_BYTES = 1_024_000;

export const spec: ConnectorSpec<Config> = {
  name: 'firehose',
  summary: 'Puts each event as a record into an Amazon Data Firehose stream that exists.',
  details:
    'Firehose joins records with nothing between them, so by default each ends with a newline. If the stream adds its ' +
    'own, set `postprocessors` to an empty list. A record has at most 1,000 KiB, and records are not kept in order.',
  usedAs: ['sink'],
  options: (zod) =>
    zod.strictObject({
      stream: zod
        .string()
        .regex(
          /^(?:arn:[\w-]+:firehose:[\w-]+:\d+:deliverystream\/)?[\w.-]{1,64}$/,
          'not the name or ARN of a Firehose stream',
        )
        .describe("The stream's name or ARN. Its source must be Direct PUT."),
      ...serviceOptions(zod),
    }),
  roles: () => ({ sink: true }),
  format: () => ({ codec: 'json', postprocessors: ['lines'] }),
  reconnects: true,
  aws(config) {
    const { stream } = config;
    const parts = { service: 'firehose', region: regionOf(stream, config), resource: `deliverystream/${stream}` };
    return {
      grants: [{ actions: ['firehose:PutRecordBatch'], arn: arnOf(stream, parts) }],
      writes: resourceOf('firehose', stream),
    };
  },
  eventsPerRequest: 500,
  examples: { sink: { stream: 'clicks' } },
  acknowledges: 'When Firehose has given the record an id.',
  testedAgainst: "The emulator, which models Firehose from AWS's documents.",
};

function entryOf(body: Chunk): Entry {
  const Data = toBuffer(body);
  if (Data.length <= MAX_RECORD_BYTES) return { Data, bytes: Data.length };
  throw new Error(`the record has ${Data.length} bytes, and Firehose takes ${MAX_RECORD_BYTES}`);
}

export function open(config: Config, context: ConnectorContext): Connector {
  const DeliveryStreamName = resourceOf('firehose', config.stream).name;
  const firehose = keepClient(context, config, config.stream, async (settings) => {
    const { FirehoseClient, PutRecordBatchCommand } = await import('@aws-sdk/client-firehose');
    return { PutRecordBatchCommand, client: new FirehoseClient(settings) };
  });

  async function put(entries: Entry[], abortSignal: AbortSignal): Promise<(Result | undefined)[]> {
    const Records = entries.map(({ Data }) => ({ Data }));
    const { RequestResponses = [] } = await firehose.call(abortSignal, ({ PutRecordBatchCommand, client }) =>
      client.send(new PutRecordBatchCommand({ DeliveryStreamName, Records }), { abortSignal }),
    );
    // A single record fails only when the stream is over its rate, or by a fault of Firehose's.
    return RequestResponses.map(({ RecordId, ErrorCode, ErrorMessage }) => {
      if (ErrorCode) return new Failure(`${ErrorCode}: ${ErrorMessage}`);
      return RecordId ? 'delivered' : undefined;
    });
  }

  return {
    write: (events, signal) =>
      deliver<Entry>(events, {
        prepare: (event) => encodeMessages(context.format, event, entryOf),
        send(items) {
          const call = (entries: Entry[]) => put(entries, signal);
          return sendEntries(items, { service: 'Firehose', limits: LIMITS, aboutAnEntry: /^Validation/, call });
        },
      }),
    close: firehose.close,
  };
}
