import { createHash } from 'node:crypto';
import type { Identity } from '../../engine/delivery.js';
import type { Event } from '../../event.js';
import { Failure } from '../../failure.js';
import type { Chunk } from '../../values/bytes.js';
import { sendEntries } from '../aws/entry-batches.js';
import { isThrottleCode, isTransientCode } from '../aws/service.js';
import { idempotencyKey } from '../http/idempotency-key.js';
import type { Connector, ConnectorContext } from '../kit/connector.js';
import { encodeMessages } from '../kit/messages.js';
import { metadataOf } from '../kit/metadata.js';
import { deliver, type Result } from '../kit/write.js';
import { type TopicEntry, topicEntry } from './entry.js';
import type { TopicSinkConfig } from './options.js';
import { openTopic } from './topic.js';

/** A larger message goes alone, since its topic may be set to take it. */
const LIMITS = { count: 10, bytes: 256 * 1024 };
const ABOUT_AN_ENTRY = /^(?:InvalidParameter|ParameterValueInvalid|BatchRequestTooLong|Validation)/;

/** Gives the messages of one write ids that are the same in a retry, and differ between events that are merely equal. */
function deduplicationIds(
  sink: string,
  events: readonly Event[],
  identities: readonly Identity[] | undefined,
): (whole: Event, body: Chunk) => string {
  const seen = new Map<Event, { key: string; count: number }>();
  return (whole, body) => {
    const entry = seen.get(whole) ?? { key: idempotencyKey(whole, identities?.[events.indexOf(whole)]), count: 0 };
    seen.set(whole, entry);
    return createHash('sha256')
      .update(`${sink} ${entry.key} ${entry.count++} `)
      .update(body)
      .digest('hex');
  };
}

export function openTopicSink(config: TopicSinkConfig, context: ConnectorContext): Connector {
  const topic = openTopic(config, context);
  const isOrdered = config.topic.endsWith('.fifo');

  async function publish(entries: TopicEntry[], abortSignal: AbortSignal): Promise<(Result | undefined)[]> {
    const PublishBatchRequestEntries = entries.map(({ fields }, at) => ({ ...fields, Id: String(at) }));
    const { Successful = [], Failed = [] } = await topic.call(
      abortSignal,
      ({ PublishBatchCommand, client, TopicArn }) =>
        client.send(new PublishBatchCommand({ TopicArn, PublishBatchRequestEntries }), { abortSignal }),
    );
    const results: Result[] = [];
    for (const { Id } of Successful) results[Number(Id)] = 'delivered';
    for (const { Id, Code, Message, SenderFault } of Failed) {
      const options = isTransientCode(Code)
        ? { isThrottle: isThrottleCode(Code) }
        : ({ permanent: SenderFault, culprit: 'event' } as const);
      results[Number(Id)] = new Failure(`${Code}: ${Message}`, options);
    }
    return results;
  }

  return {
    // A FIFO topic gets one call at a time, and these must fit in a write.
    maxBatch: isOrdered ? 200 : 1000,
    write(events, signal, _port, _repeated, identities) {
      const idOf = deduplicationIds(context.name, events, identities);
      const call = (entries: TopicEntry[]) => publish(entries, signal);
      return deliver<TopicEntry>(events, {
        prepare: (event, whole) =>
          encodeMessages(context.format, event, (body, part) =>
            topicEntry(body, part, metadataOf(event, whole), config, () => idOf(whole, body)),
          ),
        send: (items) =>
          sendEntries(items, { service: 'SNS', limits: LIMITS, aboutAnEntry: ABOUT_AN_ENTRY, isOrdered, call }),
      });
    },
    close: topic.close,
  };
}
