import { brokerAddresses } from './kafka/client-options.js';
import { type ConsumerConfig, consumerOptions, isPattern } from './kafka/consumer-options.js';
import { groupSession } from './kafka/group-session.js';
import { recordConsumer } from './kafka/incoming.js';
import type { AwsNeeds } from './kit/aws-needs.js';
import type { ConnectorContext } from './kit/connector.js';
import { keepReading } from './kit/keep-reading.js';
import type { RecordConsumer } from './kit/record-consumer.js';
import type { ConnectorSpec } from './kit/spec.js';
import { tlsNeeds } from './net/tls.js';

export const spec: ConnectorSpec<ConsumerConfig> = {
  name: 'kafka_consumer',
  summary: 'Reads Kafka topics as a member of a consumer group.',
  details:
    'It reads batches compressed with gzip, snappy, lz4 and zstd. A tombstone is the event `null`. A new group starts ' +
    'at the end, unless `auto.offset.reset` is `earliest`. A group whose offset has expired goes on from there too, and `run` logs an error with the number of ' +
    'records skipped. Members of a group may read different topics. Without a `reconnect` setting it never gives up on a ' +
    'broker that is down. On AWS an event source mapping does the reading, and settings that tune the client do not apply.',
  usedAs: ['source'],
  options: consumerOptions,
  secrets: ['sasl.password', 'tls.key'],
  roles: () => ({ source: true }),
  format: () => ({ codec: 'json' }),
  reconnects: true,
  aws: awsNeeds,
  metadata: {
    sets: {
      $kafka_consumer:
        '`topic`, `partition`, `offset`, `timestamp` in nanoseconds, `key` as bytes or `null`, `headers` as a record ' +
        'of bytes, and on a tombstone `tombstone`.',
      $kafka: 'With `short_metadata`: the same in its place, with `timestamp` in milliseconds.',
    },
  },
  examples: { source: { brokers: ['kafka.example:9092'], topics: ['orders'], group_id: 'billing' } },
  acknowledges: 'It commits an offset when every event up to it is delivered or stored.',
  testedAgainst: "librdkafka's mock cluster, which is not Apache Kafka.",
};

function awsNeeds(config: ConsumerConfig): AwsNeeds {
  const { topics, group, fromStart, tls, sasl, cluster } = config;
  if (topics.some(isPattern)) return { localOnly: 'an event source mapping takes the names of topics, not patterns' };
  const credentials = {
    ...(sasl && { username: 'sasl.username', password: 'sasl.password' }),
    ...(tls?.cafile && { ca: 'tls.cafile' }),
    ...(tls?.cert && { cert: 'tls.cert', key: 'tls.key' }),
  };
  const brokers = brokerAddresses(config.brokers);
  return {
    ...tlsNeeds(tls),
    source: {
      ...({ kind: 'kafka', brokers, topics, group, fromStart, cluster } as const),
      tls: Boolean(tls),
      skipsVerification: Boolean(tls) && !(config.verifyCertificate && config.verifyName),
      sasl: sasl?.mechanism,
      credentials: cluster ? {} : credentials,
    },
  };
}

export function open(config: ConsumerConfig, context: ConnectorContext): RecordConsumer {
  const consume = recordConsumer(config, context);
  const input = `${config.topics.join(', ')} from Kafka`;
  return { consume, ...keepReading(input, config, context, groupSession(config, context, consume)) };
}
