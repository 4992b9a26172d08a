import { copyEvent, createEvent } from '../../event.js';
import type { Decoded } from '../../formats/format.js';
import { integer, type ValueRecord } from '../../values/value.js';
import type { ConnectorContext } from '../kit/connector.js';
import { decodeMessages } from '../kit/messages.js';
import type { KafkaRecord, RecordConsumer } from '../kit/record-consumer.js';
import { msToNs } from '../local/time-units.js';
import { brokerAddresses } from './client-options.js';
import type { ConsumerConfig } from './consumer-options.js';

/** Messages whose times are in one span share a lineage, which keeps a keeper's records few. */
const ID_SPAN_MS = 10_000;

/** A topic that is made again, or is on another cluster, uses the same offsets for messages of another time. */
function idOf({ topic, partition, offset, timestampMs }: KafkaRecord): string {
  return [topic, partition, Math.floor(timestampMs / ID_SPAN_MS), offset].join('/');
}

function metadata(record: KafkaRecord, isShort: boolean): ValueRecord {
  const { topic, partition, timestampMs } = record;
  const timestamp = isShort ? timestampMs : integer(msToNs(timestampMs));
  const fields = {
    key: record.key ?? null,
    headers: { ...record.headers },
    topic,
    partition,
    offset: integer(BigInt(record.offset)),
    timestamp: timestampMs < 0 ? null : timestamp,
    ...(record.value ? {} : { tombstone: true }),
  };
  return isShort ? { kafka: fields } : { kafka_consumer: fields };
}

export function recordConsumer(config: ConsumerConfig, context: ConnectorContext): RecordConsumer['consume'] {
  const [host = '', port] = brokerAddresses(config.brokers)[0]?.split(':') ?? [];

  async function decode(record: KafkaRecord, path: string[]): Promise<Decoded> {
    const meta = metadata(record, config.shortMetadata);
    const origin = { scheme: 'tremor-kafka', host, port: Number(port), path };
    if (record.value) return decodeMessages(context.format, [{ data: record.value, options: { meta, origin } }]);
    return { events: [copyEvent(createEvent(null, meta), { origin })], rejects: [] };
  }

  return async (records) => {
    const messages: [Decoded, string][] = [];
    for (const record of records) {
      const path = [record.topic, String(record.partition), record.offset];
      messages.push([await decode(record, path), idOf(record)]);
    }
    // Emitted in one go, so that sinks get them as one batch. None is left under way when another fails.
    const emitted = messages.map(([decoded, id]) => context.emit(decoded, id));
    await Promise.allSettled(emitted);
    await Promise.all(emitted);
  };
}
