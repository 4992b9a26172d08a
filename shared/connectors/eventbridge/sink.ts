import type { PutEventsRequestEntry, PutEventsResultEntry } from '@aws-sdk/client-eventbridge';
import type { Event } from '../../event.js';
import { Failure } from '../../failure.js';
import { byteLength } from '../../values/bytes.js';
import { stringifyJson } from '../../values/json.js';
import { isRecord, typeName } from '../../values/value.js';
import { sendEntries } from '../aws/entry-batches.js';
import { isThrottleCode, isTransientCode, keepClient } from '../aws/service.js';
import type { Connector, ConnectorContext } from '../kit/connector.js';
import { type Kind, type MetadataReader, metadataOf, TEXT } from '../kit/metadata.js';
import { deliver, type Result } from '../kit/write.js';
import type { BusSinkConfig } from './options.js';

interface Entry {
  readonly fields: PutEventsRequestEntry;
  readonly bytes: number;
}

const LIMITS = { count: 10, bytes: 1_000_000 };
/** Looking a bus up has a far lower quota than sending to it. */
const BUS_TRUSTED_MS = 10_000;

const TEXTS: Kind<string[]> = {
  name: 'an array of strings',
  fits: (value): value is string[] => Array.isArray(value) && value.every((each) => typeof each === 'string'),
};

function entryOf({ value }: Event, read: MetadataReader, config: BusSinkConfig): Entry {
  if (!isRecord(value))
    throw new Error(`EventBridge takes only a record, and this event is of type ${typeName(value)}`);
  const Source = read(TEXT, 'eventbridge', 'source') ?? config.source;
  const DetailType = read(TEXT, 'eventbridge', 'detail_type') ?? config.detail_type;
  const Resources = read(TEXTS, 'eventbridge', 'resources') ?? [];
  const Detail = stringifyJson(value);
  const bytes = [Source, DetailType, Detail, ...Resources].reduce((sum, text) => sum + byteLength(text), 0);
  if (bytes > LIMITS.bytes) throw new Error(`the event has ${bytes} bytes, and EventBridge takes ${LIMITS.bytes}`);
  return { fields: { EventBusName: config.bus, Source, DetailType, Resources, Detail }, bytes };
}

function resultOf({ EventId, ErrorCode, ErrorMessage }: PutEventsResultEntry): Result | undefined {
  if (!ErrorCode) return EventId ? 'delivered' : undefined;
  const message = `${ErrorCode}: ${ErrorMessage}`;
  if (isTransientCode(ErrorCode)) return new Failure(message, { isThrottle: isThrottleCode(ErrorCode) });
  return new Failure(message, { permanent: !ErrorCode.startsWith('Internal'), culprit: 'event' });
}

export function openBusSink(config: BusSinkConfig, context: ConnectorContext): Connector {
  const events = keepClient(context, config, config.bus, async (settings) => {
    const { DescribeEventBusCommand, EventBridgeClient, PutEventsCommand } = await import(
      '@aws-sdk/client-eventbridge'
    );
    return { DescribeEventBusCommand, PutEventsCommand, client: new EventBridgeClient(settings) };
  });
  let trustedUntil = config.bus === 'default' ? Infinity : 0;

  /** EventBridge says that it has taken events for a bus that does not exist, and drops them. */
  async function checkBus(abortSignal: AbortSignal): Promise<void> {
    if (Date.now() < trustedUntil) return;
    const failure = await events.call(abortSignal, ({ DescribeEventBusCommand, client }) =>
      client.send(new DescribeEventBusCommand({ Name: config.bus }), { abortSignal }).then(
        () => undefined,
        // Another account may let us send and not look. A bus that it lacks would not let us send.
        (error: Error) => (error.name.startsWith('AccessDenied') ? error : Promise.reject(error)),
      ),
    );
    if (failure) context.log.warn(`cannot check that the bus ${config.bus} exists: ${failure.message}`);
    trustedUntil = failure ? Infinity : Date.now() + BUS_TRUSTED_MS;
  }

  async function put(entries: Entry[], abortSignal: AbortSignal): Promise<(Result | undefined)[]> {
    const { Entries = [] } = await events.call(abortSignal, ({ PutEventsCommand, client }) =>
      client.send(new PutEventsCommand({ Entries: entries.map(({ fields }) => fields) }), { abortSignal }),
    );
    return Entries.map(resultOf);
  }

  return {
    write: (batch, signal) =>
      deliver<Entry>(batch, {
        prepare: (event, whole) => [entryOf(event, metadataOf(event, whole), config)],
        async send(items) {
          await checkBus(signal);
          const call = (entries: Entry[]) => put(entries, signal);
          await sendEntries(items, { service: 'EventBridge', limits: LIMITS, aboutAnEntry: /^Validation/, call });
        },
      }),
    close: events.close,
  };
}
