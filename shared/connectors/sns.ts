import { arnOf, resourceOf } from '../aws/arn.js';
import { regionOf } from './aws/service.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { type TopicConfig, type TopicSubscription, topicOptions } from './sns/options.js';
import { openTopicSink } from './sns/sink.js';
import { openTopicSource } from './sns/source.js';

declare module './kit/aws-needs.js' {
  interface TriggerSettings {
    /** The messages of a topic of the user's. */
    topic: TopicSubscription;
  }
}

export const spec: ConnectorSpec<TopicConfig> = {
  name: 'sns',
  summary: 'Takes the messages of an SNS topic that exists, or publishes events to one.',
  details: `A source decodes the message itself, without SNS's wrapping. Under \`run\` it takes events from \`send\` and the
console.

A sink's message must be text; binary data needs the postprocessor \`base64\`. A FIFO topic drops a retry of a message
that it has. See [Topics, buses and logs](../aws-events.md).`,
  usedAs: ['source', 'sink'],
  options: topicOptions,
  roles: ({ mode }) => (mode === 'read' ? { source: true } : { sink: true }),
  format: () => ({ codec: 'json' }),
  reconnects: true,
  aws(config) {
    const { topic } = config;
    const region = regionOf(topic, config);
    if (config.mode === 'read') {
      const { filter, filtersBody } = config;
      return { source: { kind: 'topic', topic, region, filter, filtersBody }, reads: resourceOf('sns', topic) };
    }
    const arn = arnOf(topic, { service: 'sns', region, resource: topic });
    return { grants: [{ actions: ['sns:Publish'], arn }], writes: resourceOf('sns', topic) };
  },
  metadata: {
    reads: {
      '$sns.attributes': 'A record of message attributes. Numbers, flat arrays and binary values keep their type.',
      '$sns.subject': 'In place of the option.',
      '$sns.group_id': 'In place of the option.',
      '$sns.deduplication_id':
        "For a FIFO topic: a second message with it within 5 minutes is dropped. Default: made from the event's identity.",
    },
    sets: { $sns: '`message_id`, `topic`, `subject`, `timestamp`, and `attributes` as a record of typed values.' },
  },
  eventsPerRequest: 10,
  examples: { source: { topic: 'orders' }, sink: { topic: 'alerts', subject: 'Large order' } },
  acknowledges: 'A source, when the events of a message are in their buffer. A sink, when SNS lists it as successful.',
  testedAgainst: 'fauxqs, a stand-in for SNS, and the emulator.',
};

export function open(config: TopicConfig, context: ConnectorContext): Connector {
  return config.mode === 'read' ? openTopicSource(config, context) : openTopicSink(config, context);
}
