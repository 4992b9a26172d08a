import { resourceOf } from '../../aws/arn.js';
import type { Event } from '../../event.js';
import { Failure } from '../../failure.js';
import { byteLength, type Chunk, toBuffer } from '../../values/bytes.js';
import { getKey, isNumber, isRecord, typeName, type Value } from '../../values/value.js';
import { isThrottleCode, keepClient, type ServiceConfig } from '../aws/service.js';
import type { Connector, ConnectorContext } from '../kit/connector.js';
import { encodeMessages } from '../kit/messages.js';
import { ANYTHING, metadataOf } from '../kit/metadata.js';
import { packRequests, Refusal, sendInOrder } from '../kit/requests.js';
import { deliver, type Item } from '../kit/write.js';

export interface KinesisSinkConfig extends ServiceConfig {
  readonly stream: string;
  readonly key?: string | undefined;
}

interface Entry {
  readonly Data: Uint8Array;
  readonly PartitionKey: string;
  readonly bytes: number;
}

const MAX_KEY_CHARACTERS = 256;
/** The most that any stream takes. One with a lower limit refuses the record itself. */
const MAX_RECORD_BYTES = 10 * 1024 * 1024;
const REQUEST = { count: 500, bytes: 5 * 1024 * 1024 };
/** With these errors Kinesis refuses a whole call because of one record. */
const ABOUT_A_RECORD = /^(?:Validation|InvalidArgument)/;

function keyText(value: Value | undefined, place: string): string {
  if (value === undefined || value === null) throw new Error(`the event has no ${place} for the partition key`);
  if (typeof value !== 'string' && typeof value !== 'boolean' && !isNumber(value))
    throw new Error(`${place} is of type ${typeName(value)}, and cannot be a partition key`);
  const text = String(value);
  if (text.length > 0 && text.length <= MAX_KEY_CHARACTERS) return text;
  throw new Error(`${place} has ${text.length} characters, and a partition key takes 1 to ${MAX_KEY_CHARACTERS}`);
}

function partitionKeyOf(event: Event, whole: Event, field: string | undefined): string {
  if (field === undefined)
    return keyText(metadataOf(event, whole)(ANYTHING, 'kinesis', 'key') ?? crypto.randomUUID(), '`$kinesis.key`');
  let value: Value | undefined = event.value;
  for (const name of field.split('.')) value = isRecord(value) ? getKey(value, name) : undefined;
  return keyText(value, `\`${field}\``);
}

function entryOf(body: Chunk, PartitionKey: string): Entry {
  const bytes = byteLength(body) + byteLength(PartitionKey);
  if (bytes > MAX_RECORD_BYTES) throw new Error(`the record has ${bytes} bytes, and Kinesis takes ${MAX_RECORD_BYTES}`);
  return { Data: toBuffer(body), PartitionKey, bytes };
}

export function openKinesisSink(config: KinesisSinkConfig, context: ConnectorContext): Connector {
  const { stream, key } = config;
  const named = {
    StreamName: resourceOf('kinesis', stream).name,
    ...(stream.startsWith('arn:') && { StreamARN: stream }),
  };
  const kinesis = keepClient(context, config, stream, async (settings) => {
    const { KinesisClient, PutRecordsCommand } = await import('@aws-sdk/client-kinesis');
    // This client's default is HTTP/2, which only subscriptions need and stand-ins do not speak.
    const { NodeHttpHandler } = await import('@smithy/node-http-handler');
    return { PutRecordsCommand, client: new KinesisClient({ ...settings, requestHandler: new NodeHttpHandler() }) };
  });

  async function put(request: Item<Entry>[], abortSignal: AbortSignal): Promise<void> {
    const Records = request.map(({ content: { Data, PartitionKey } }) => ({ Data, PartitionKey }));
    const { Records: results = [] } = await kinesis
      .call(abortSignal, ({ PutRecordsCommand, client }) =>
        client.send(new PutRecordsCommand({ ...named, Records }), { abortSignal }),
      )
      .catch((failure: Failure) =>
        Promise.reject(ABOUT_A_RECORD.test(failure.message) ? new Refusal(failure.message) : failure),
      );
    // One busy shard is no outage of the stream.
    const culprit = results.some(({ SequenceNumber }) => SequenceNumber) ? 'event' : undefined;
    for (const [index, item] of request.entries()) {
      const { SequenceNumber, ErrorCode, ErrorMessage } = results[index] ?? {};
      const why = ErrorCode ? `${ErrorCode}: ${ErrorMessage}` : 'Kinesis did not say what became of the record';
      item.result = SequenceNumber ? 'delivered' : new Failure(why, { culprit, isThrottle: isThrottleCode(why) });
    }
  }

  return {
    write: (events, signal) =>
      deliver<Entry>(events, {
        prepare(event, whole) {
          const partitionKey = partitionKeyOf(event, whole, key);
          return encodeMessages(context.format, event, (body) => entryOf(body, partitionKey));
        },
        send: (items) => sendInOrder(packRequests(items, REQUEST), (request) => put(request, signal)),
      }),
    close: kinesis.close,
  };
}
