import { resourceOf } from '../aws/arn.js';
import { type PollConfig, pollQueue } from './aws/poll-queue.js';
import { openQueue, type QueueConfig, queueOption } from './aws/queue.js';
import { regionOf, serviceOptions } from './aws/service.js';
import type { ConnectorContext } from './kit/connector.js';
import { keepReading } from './kit/keep-reading.js';
import { decodeMessages } from './kit/messages.js';
import type { MessageConsumer, QueueMessage } from './kit/record-consumer.js';
import type { ConnectorSpec } from './kit/spec.js';

interface Config extends QueueConfig, PollConfig {}

export const spec: ConnectorSpec<Config> = {
  name: 'sqs_consumer',
  summary: 'Reads plain messages from an SQS queue that exists.',
  details:
    "Without a `reconnect` setting it never gives up on a service that is down. On AWS, Lambda's event source mapping " +
    "does the reading, with the queue's own visibility timeout.",
  usedAs: ['source'],
  options: (zod) =>
    zod.strictObject({
      queue: queueOption(zod),
      ...serviceOptions(zod),
      visibility_timeout: zod
        .int()
        .min(1)
        .max(43_200)
        .default(30)
        .describe(
          'Under `run`: the seconds for which a message is hidden. It is renewed while its events are under way.',
        ),
      concurrency: zod.int().min(1).max(32).default(2).describe('Under `run`: the polls at once, of 10 messages each.'),
    }),
  roles: () => ({ source: true }),
  format: () => ({ codec: 'json' }),
  reconnects: true,
  aws: (config) => ({
    source: { kind: 'queue', queue: config.queue, region: regionOf(config.queue, config) },
    reads: resourceOf('sqs', config.queue),
  }),
  metadata: { sets: { $sqs: '`message_id`, and `attributes` as a record of strings, with binary ones in base64.' } },
  examples: { source: { queue: 'orders' } },
  acknowledges: 'It deletes a message when its events are delivered or stored.',
  testedAgainst: 'fauxqs, a stand-in for SQS.',
};

export function open(config: Config, context: ConnectorContext): MessageConsumer {
  const name = config.queue.replace(/.*[:/]/, '');
  const origin = { scheme: 'tremor-sqs', host: name, path: [] };
  let decoding: Promise<unknown> = Promise.resolve();

  async function consumeMessage({ id, body, attributes }: QueueMessage): Promise<void> {
    const meta = { sqs: { message_id: id, attributes } };
    // One after another, so that a message that is quick to decode overtakes none.
    const decoded = decoding.then(() => decodeMessages(context.format, [{ data: body, options: { meta, origin } }]));
    decoding = decoded.catch(() => {});
    await context.emit(await decoded, id);
  }

  async function session(latest: Config, stopped: AbortSignal, onContact: () => void): Promise<void> {
    // The reader has the `reconnect` policy, so single calls must not follow it as well.
    const queue = openQueue(latest, { ...context, reconnect: undefined });
    await pollQueue(queue, latest, context.log, consumeMessage)(stopped, onContact).finally(queue.close);
  }

  return { ...keepReading(`the queue ${name}`, config, context, session), consumeMessage };
}
