import { type Delivery, isEmpty, type Leftovers } from '../engine/delivery.js';
import { type Consumer, releaseMessages } from './consumer.js';
import { mayBeOurs } from './envelope.js';
import type { IncomingMessage } from './queue.js';
import { scanPlainMessage } from './read-message.js';

/**
 * Runs a batch of plain JSON records as one job, as a job for each would cost more than its event. Gives the messages
 * that must be received again, or nothing, with nothing done, if the batch has any other message.
 */
export function consumePlain<Message extends IncomingMessage>(
  consumer: Consumer<Message>,
  messages: readonly Message[],
): Promise<Message[]> | undefined {
  const { engine, inbox, sender } = consumer;
  const scanner = engine.scannerFor(inbox.entryStep);
  const deliveries: Delivery[] = [];
  for (const message of messages) {
    const delivery = mayBeOurs(message.body) ? undefined : scanPlainMessage(message, inbox.entryStep, scanner);
    if (delivery === undefined) return undefined;
    deliveries.push(delivery);
  }
  return engine.run(deliveries).then(async (leftovers) => {
    try {
      if (!isEmpty(leftovers)) await sender.store(leftovers);
      return [];
    } catch (thrown) {
      return releaseMessages(consumer, messagesBehind(leftovers, messages), thrown);
    }
  });
}

/** A plain message's id is the lineage of all that is made from it. Leftovers of no such lineage may be anyone's. */
function messagesBehind<Message extends IncomingMessage>(
  { waiting, forwarded, dead, batched, flushed }: Leftovers,
  messages: readonly Message[],
): readonly Message[] {
  const left = [...waiting, ...forwarded, ...dead.map(({ delivery }) => delivery)];
  const lineages = new Set(left.map(({ lineage }) => lineage));
  const behind = messages.filter(({ id }) => lineages.has(id));
  return behind.length < lineages.size || batched?.length || flushed?.length ? messages : behind;
}
