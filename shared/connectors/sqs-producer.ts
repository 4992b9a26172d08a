import { queueArnOf, resourceOf } from '../aws/arn.js';
import { MAX_BATCH_ENTRIES, MAX_DELAY_S, MAX_PAYLOAD_BYTES } from '../aws/sqs.js';
import { Failure, type FailureOptions } from '../failure.js';
import { isQueueUrl, openQueue, type QueueConfig, queueOption } from './aws/queue.js';
import { type EntryConfig, type QueueEntry, queueEntry } from './aws/queue-entry.js';
import { isThrottleCode, isTransientCode, regionOf, serviceOptions } from './aws/service.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { encodeMessages } from './kit/messages.js';
import { metadataOf } from './kit/metadata.js';
import { packRequests, Refusal, sendConcurrently } from './kit/requests.js';
import type { ConnectorSpec } from './kit/spec.js';
import { deliver, failedTransiently, type Item, settle } from './kit/write.js';

interface Config extends QueueConfig, Omit<EntryConfig, 'isFifo'> {}

const CALLS_AT_ONCE = 8;
/** With these errors SQS may refuse a whole call because of one entry. */
const ABOUT_AN_ENTRY = /^(?:InvalidMessageContents|InvalidParameterValue|InvalidAttribute|BatchRequestTooLong)/;

export const spec: ConnectorSpec<Config> = {
  name: 'sqs_producer',
  summary: 'Sends each event as a plain message to an SQS queue that exists.',
  details:
    'A message is the encoded event and nothing else, so any program can read it. It must be text of at most 1 MiB; ' +
    'binary data needs the postprocessor `base64`. A FIFO queue gets its messages in order.',
  usedAs: ['sink'],
  options: (zod) =>
    zod
      .strictObject({
        queue: queueOption(zod),
        ...serviceOptions(zod),
        group_id: zod.string().min(1).max(128).optional().describe('The message group. Default for FIFO: `default`.'),
        delay_seconds: zod.int().min(0).max(MAX_DELAY_S).optional().describe('How long messages stay hidden at first.'),
      })
      .refine(({ queue, delay_seconds }) => !(delay_seconds && queue.endsWith('.fifo')), {
        path: ['delay_seconds'],
        message: 'a FIFO queue takes no delay for a single message: set it on the queue',
      }),
  roles: () => ({ sink: true }),
  format: () => ({ codec: 'json' }),
  reconnects: true,
  aws(config) {
    const actions = isQueueUrl(config.queue) ? ['sqs:SendMessage'] : ['sqs:SendMessage', 'sqs:GetQueueUrl'];
    return {
      grants: [{ actions, arn: queueArnOf(config.queue, regionOf(config.queue, config)) }],
      writes: resourceOf('sqs', config.queue),
    };
  },
  metadata: {
    reads: {
      '$sqs.attributes': 'A record of up to 10 message attributes.',
      '$sqs.group_id': 'In place of the option.',
      '$sqs.deduplication_id':
        'For a FIFO queue: a second message with it within 5 minutes is dropped. Default: random.',
      '$sqs.delay_seconds': 'In place of the option.',
    },
  },
  eventsPerRequest: 10,
  examples: { sink: { queue: 'invoices' } },
  acknowledges: 'When SQS lists the message as successful.',
  testedAgainst: 'fauxqs, a stand-in for SQS.',
};

export function open(config: Config, context: ConnectorContext): Connector {
  const queue = openQueue(config, context);
  const entryConfig = { ...config, isFifo: queue.isFifo };

  async function sendBatch(request: Item<QueueEntry>[], signal: AbortSignal): Promise<void> {
    const Entries = request.map(({ content }, index) => ({ ...content.fields, Id: String(index) }));
    const { Successful = [], Failed = [] } = await queue
      .call(signal, ({ sdk, client, QueueUrl }) =>
        client.send(new sdk.SendMessageBatchCommand({ QueueUrl, Entries }), { abortSignal: signal }),
      )
      .catch((failure: Failure) =>
        Promise.reject(ABOUT_AN_ENTRY.test(failure.message) ? new Refusal(failure.message) : failure),
      );
    const entry = (id: string | undefined): Item<QueueEntry>[] => request.filter((_, index) => String(index) === id);
    for (const { Id, Code, Message, SenderFault } of Failed) {
      const options: FailureOptions = isTransientCode(Code)
        ? { isThrottle: isThrottleCode(Code) }
        : { permanent: SenderFault, culprit: 'event' };
      settle(entry(Id), new Failure(`${Code}: ${Message}`, options));
    }
    for (const { Id } of Successful) settle(entry(Id), 'delivered');
    settle(request, new Failure('SQS did not say what became of the message'));
    if (queue.isFifo && request.some(failedTransiently))
      throw new Failure('held back, to stay behind a message that failed');
  }

  return {
    // A FIFO queue gets one call at a time, and these must fit in a write.
    maxBatch: queue.isFifo ? 200 : 1000,
    write: (events, signal) =>
      deliver<QueueEntry>(events, {
        prepare: (event, whole) =>
          encodeMessages(context.format, event, (body, part) =>
            queueEntry(body, part, metadataOf(event, whole), entryConfig),
          ),
        send(items) {
          const requests = packRequests(items, { count: MAX_BATCH_ENTRIES, bytes: MAX_PAYLOAD_BYTES });
          return sendConcurrently(requests, queue.isFifo ? 1 : CALLS_AT_ONCE, (request) => sendBatch(request, signal));
        },
      }),
    close: queue.close,
  };
}
