import { type Delivery, isEmpty, noLeftovers } from '../engine/delivery.js';
import { consumePlain } from './consume-plain.js';
import { type Consumer, crashReason, releaseMessages } from './consumer.js';
import type { IncomingMessage } from './queue.js';
import type { QueueSender } from './queue-sender.js';
import { fetchMessage, type ReadMessage } from './read-message.js';

/** One redelivery can be chance. From the second, something in the message may be what kills the process. */
export const SUSPECT_FROM_RECEIVE = 3;
const TRIES_ALONE = 2;
/** After this much input, sinks get a turn to write, so that events are freed while collecting them is still cheap. */
const BREAK_AFTER_CHARACTERS = 64 * 1024;

/**
 * Takes a batch of messages through the engine, and returns those that must be received again.
 *
 * A crash loses the reply for the whole batch, so suspects are narrowed down: all but one are split into fresh
 * messages of one event and deleted, and that one is tried last and alone. Only the guilty event's count keeps rising.
 */
export async function consume<Message extends IncomingMessage>(
  consumer: Consumer<Message>,
  messages: readonly Message[],
): Promise<Message[]> {
  const suspects = messages.filter(({ receiveCount }) => receiveCount >= SUSPECT_FROM_RECEIVE);
  if (suspects.length === 0)
    return (
      consumePlain(consumer, messages) ?? attemptEach(consumer, messages, (deliveries) => run(consumer, deliveries))
    );

  suspects.sort((a, b) => b.receiveCount - a.receiveCount);
  const prime = suspects[0] as Message;
  const others = messages.filter((message) => message !== prime);
  const failed = await attemptEach(consumer, others, async (deliveries, message) => {
    await consumer.sender.send(deliveries, suspects.includes(message) ? 1 : undefined);
    await consumer.inbox.remove(message);
  });
  const tryAlone = async (deliveries: Delivery[]): Promise<void> => {
    if (deliveries.length !== 1) return consumer.sender.send(deliveries, 1);
    const claimed = await consumer.inbox.claimTry?.(prime, TRIES_ALONE);
    if (claimed ?? prime.receiveCount < SUSPECT_FROM_RECEIVE + TRIES_ALONE) return run(consumer, deliveries);
    // Where a receive is not always a try, only the noted tries are certain.
    const attempts = claimed === undefined ? prime.receiveCount - 1 : TRIES_ALONE;
    const dead = deliveries.map((delivery) => ({ delivery: { ...delivery, attempts }, reason: crashReason(attempts) }));
    consumer.log.error(`dead letter: ${crashReason(attempts)}`);
    return consumer.sender.store({ ...noLeftovers(), dead });
  };
  return [...failed, ...(await attemptEach(consumer, [prime], tryAlone))];
}

// Neither `run` nor `start` is `async`: that would keep every event of a batch in memory until its last sink has answered.
function run<Message extends IncomingMessage>(
  { engine, sender }: Consumer<Message>,
  deliveries: readonly Delivery[],
): Promise<void> {
  return engine.run(deliveries).then((leftovers) => (isEmpty(leftovers) ? undefined : sender.store(leftovers)));
}

function start(
  decode: () => ReadMessage,
  sender: QueueSender,
  work: (deliveries: Delivery[]) => Promise<void>,
): Promise<void> {
  const { deliveries, unreadable } = decode();
  return unreadable ? sender.store(unreadable) : work(deliveries);
}

async function attemptEach<Message extends IncomingMessage>(
  consumer: Consumer<Message>,
  messages: readonly Message[],
  work: (deliveries: Delivery[], message: Message) => Promise<void>,
): Promise<Message[]> {
  const { engine, inbox, sender } = consumer;
  const scanner = engine.scannerFor(inbox.entryStep);
  // All are fetched before any is run, so that their events reach each sink in order and in few writes.
  const decoders = await Promise.all(
    messages.map((one) => fetchMessage(one, inbox.entryStep, sender.routes.blobs, scanner)),
  );
  const attempt = async (message: Message, decode: () => ReadMessage): Promise<Message[]> => {
    try {
      await start(decode, sender, (deliveries) => work(deliveries, message));
      return [];
    } catch (thrown) {
      return releaseMessages(consumer, [message], thrown);
    }
  };
  const attempts: Promise<Message[]>[] = [];
  let unbroken = 0;
  for (const [at, message] of messages.entries()) {
    if (unbroken >= BREAK_AFTER_CHARACTERS) {
      unbroken = 0;
      await new Promise(setImmediate);
    }
    unbroken += message.body.length;
    attempts.push(attempt(message, decoders[at] as () => ReadMessage));
  }
  return (await Promise.all(attempts)).flat();
}
