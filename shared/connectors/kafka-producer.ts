import type { Producer } from 'kafkajs';
import { Failure, messageOf } from '../failure.js';
import { clientFactory, culpritOf, rootError } from './kafka/client.js';
import { brokersOption, type ClientConfig, clientConfig } from './kafka/client-options.js';
import { COMPRESSION_TYPES } from './kafka/compression.js';
import { mskClusterOption, mskProducerNeeds } from './kafka/msk.js';
import { type MessageConfig, type OutgoingMessage, outgoingMessage, tombstoneOf } from './kafka/outgoing.js';
import { type KeyHash, PARTITIONERS, partitioner } from './kafka/partitioner.js';
import { RdkafkaSettings, rdkafkaOption } from './kafka/rdkafka.js';
import { keepConnection } from './kit/connection.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { encodeMessages } from './kit/messages.js';
import { metadataOf } from './kit/metadata.js';
import { packRequests, Refusal, sendInOrder } from './kit/requests.js';
import type { ConnectorSpec } from './kit/spec.js';
import { deliver, type Item, settle } from './kit/write.js';
import { shortMetadataOption } from './net/event-options.js';
import { tlsNeeds } from './net/tls.js';

interface Config extends ClientConfig, MessageConfig {
  readonly topic: string;
  readonly acks: number;
  readonly ackTimeoutMs: number;
  readonly writeTimeoutMs?: number | undefined;
  readonly maxBatch?: number | undefined;
  readonly compression: number;
  readonly keyHash: KeyHash;
}

/** kafkajs has no name for code 87, `INVALID_RECORD`. */
const ABOUT_A_MESSAGE = /^(?:MESSAGE_TOO_LARGE|RECORD_LIST_TOO_LARGE|INVALID_TIMESTAMP|INVALID_RECORD)$|code 87$/;
/** Damage on the way, or from some brokers a message without a key for a compacted topic, or any error of their own. */
const PERHAPS_ABOUT_A_MESSAGE = ['CORRUPT_MESSAGE', 'UNKNOWN'];
const ABOUT_THE_TOPIC = ['INVALID_TOPIC_EXCEPTION', 'TOPIC_AUTHORIZATION_FAILED', 'UNSUPPORTED_COMPRESSION_TYPE'];

export const spec: ConnectorSpec<Config> = {
  name: 'kafka_producer',
  summary: 'Produces each event as a message of a Kafka topic.',
  details:
    'A key goes to the same partition as with librdkafka; set `partitioner` to `murmur2_random` to match the Java ' +
    'client. A key or header that is neither text nor bytes is written as JSON. A tombstone from a Kafka source stays a tombstone, with its key, ' +
    'while the event is `null`. Any other `null` is encoded.',
  usedAs: ['sink'],
  options: (zod, usage) =>
    zod
      .strictObject({
        brokers: brokersOption(zod),
        msk_cluster: mskClusterOption(zod),
        topic: zod.string().min(1).describe('The topic.'),
        key: zod.string().optional().describe('The key of a message whose metadata gives none.'),
        hostname: zod.string().min(1).optional().describe("The name in the client's id. Default: this host's."),
        short_metadata: shortMetadataOption(zod, '`$kafka` and `$kafka_key`'),
        rdkafka_options: rdkafkaOption(
          zod,
          '`acks`, `request.timeout.ms`, `message.timeout.ms`, `compression.type`, `partitioner`, ' +
            '`message.max.bytes`, `batch.num.messages`',
        ),
      })
      .transform(({ brokers, msk_cluster, topic, key, hostname, short_metadata, rdkafka_options }, issues) => {
        const settings = new RdkafkaSettings(rdkafka_options, ['rdkafka_options'], usage, issues);
        const client = clientConfig({ brokers, msk_cluster }, settings, zod, usage);
        const config: Config = {
          ...client,
          clientId: client.clientId ?? (hostname && `groundwire-${hostname}`),
          topic,
          key,
          shortMetadata: short_metadata,
          acks: settings.choice({ all: -1, '-1': -1, 0: 0, 1: 1 }, 'acks', 'request.required.acks') ?? -1,
          ackTimeoutMs: settings.integer('request.timeout.ms') ?? 8000,
          writeTimeoutMs: settings.integer('message.timeout.ms', 'delivery.timeout.ms') || undefined,
          maxBatch: settings.integer('batch.num.messages') || undefined,
          maxBytes: settings.integer('message.max.bytes') ?? 1_000_000,
          compression: settings.choice(COMPRESSION_TYPES, 'compression.type', 'compression.codec') ?? 0,
          keyHash: settings.choice(PARTITIONERS, 'partitioner') ?? 'crc32',
        };
        if (config.acks === 0) settings.warn('acks', 'with no acknowledgement from the broker, events can be lost');
        settings.reportUnread();
        return config;
      }),
  secrets: ['sasl.password', 'tls.key'],
  roles: () => ({ sink: true }),
  format: () => ({ codec: 'json' }),
  reconnects: true,
  aws: ({ tls, cluster, topic, createTopics, writeTimeoutMs }) => ({
    ...tlsNeeds(tls),
    ...mskProducerNeeds(cluster, topic, createTopics),
    timeoutMs: writeTimeoutMs,
  }),
  metadata: {
    reads: {
      '$kafka_producer.key': 'The key, as text or bytes. With `short_metadata` also `$kafka.key` and `$kafka_key`.',
      '$kafka_producer.headers': 'A record of headers. With `short_metadata` also `$kafka.headers`.',
      '$kafka_producer.tombstone':
        '`true` writes a tombstone whatever the event is, and `false` never does. Its key defaults to the one that was read from Kafka.',
      '$kafka_producer.partition': 'The partition, in place of the one that the key picks.',
      '$kafka_producer.timestamp': 'The time of the message in nanoseconds. Default: now.',
    },
  },
  eventsPerRequest: 1000,
  examples: { sink: { brokers: ['kafka.example:9092'], topic: 'invoices' } },
  acknowledges: 'When all in-sync replicas have the message, unless `acks` says otherwise.',
  testedAgainst: "librdkafka's mock cluster, which is not Apache Kafka.",
};

/** Anything but a verdict on the messages or the topic is put right by a new connection, with fresh metadata. */
function verdict(error: unknown): Error {
  const root = rootError(error);
  if (root instanceof Failure) return root;
  const reason = `Kafka: ${messageOf(root)}`;
  if (ABOUT_A_MESSAGE.test(root.type ?? '') || ABOUT_A_MESSAGE.test(root.message)) return new Refusal(reason);
  const culprit = PERHAPS_ABOUT_A_MESSAGE.includes(root.type ?? '') ? 'event' : culpritOf(root);
  const permanent = ABOUT_THE_TOPIC.includes(root.type ?? '');
  return permanent || culprit ? new Failure(reason, { permanent, culprit }) : new Error(reason);
}

export function open(config: Config, context: ConnectorContext): Connector {
  const createClient = clientFactory(config, context);
  const { topic, acks, compression, ackTimeoutMs: timeout } = config;
  let turn = Math.floor(Math.random() * 1000);

  const connection = keepConnection<Producer>(context, {
    async connect(closed) {
      const { Partitioners } = (await import('./kafka/library.js')).library();
      const producer = (await createClient(closed)).producer({
        createPartitioner: partitioner(config.keyHash, Partitioners.DefaultPartitioner, () => turn),
        allowAutoTopicCreation: config.createTopics ?? true,
        metadataMaxAge: config.metadataMaxAgeMs,
        // Its own retry skips brokers that have answered, and so loses messages whose leader has moved to one.
        retry: { retries: 0 },
      });
      await producer.connect().catch((error: unknown) => Promise.reject(verdict(error)));
      return producer;
    },
    isLost: (error) => !(error instanceof Failure) || error.culprit === 'credential',
  });

  async function produce(request: Item<OutgoingMessage>[], signal: AbortSignal): Promise<void> {
    turn++;
    const record = { topic, acks, compression, timeout, messages: request.map(({ content }) => content) };
    try {
      await connection.use(signal, (producer) =>
        producer.send(record).catch((error: unknown) => Promise.reject(verdict(error))),
      );
    } catch (error) {
      if (!(error instanceof Failure) || error.culprit !== 'event') throw error;
      // A refusal has the request narrowed down, and the message that is left is tried again later.
      if (request.length > 1) throw new Refusal(error.message);
      settle(request, error);
    }
  }

  return {
    maxBatch: config.maxBatch,
    writeTimeoutMs: config.writeTimeoutMs,
    write: (events, signal) =>
      deliver<OutgoingMessage>(events, {
        prepare(event, whole) {
          const read = metadataOf(event, whole);
          const tombstone = tombstoneOf(event, read, config);
          return tombstone
            ? [tombstone]
            : encodeMessages(context.format, event, (body) => outgoingMessage(body, read, config));
        },
        send: (items) =>
          sendInOrder(packRequests(items, { bytes: config.maxBytes }), (request) => produce(request, signal)),
      }),
    close: connection.close,
  };
}
