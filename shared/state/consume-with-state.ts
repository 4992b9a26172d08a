import { SUSPECT_FROM_RECEIVE } from '../buffers/consume.js';
import { type Consumer, releaseMessages } from '../buffers/consumer.js';
import type { IncomingMessage } from '../buffers/queue.js';
import { readMessage } from '../buffers/read-message.js';
import { entryOf } from '../collections.js';
import { isEmpty, mergeLeftovers } from '../engine/delivery.js';
import type { Keeper } from './keeper.js';
import type { Care } from './partition-writer.js';
import { timedByQueue } from './wake-ups.js';

/** A keeper skips events that it has counted, so a write that lost a race or its reply is simply done again. */
const TRIES = 3;

/** Takes a batch through a stateful step, each message group by itself. Returns the messages that must be received again. */
export async function consumeWithState<Message extends IncomingMessage>(
  consumer: Consumer<Message>,
  keeper: Keeper,
  messages: readonly Message[],
  deadlineMs = Infinity,
): Promise<Message[]> {
  const groups = new Map<string | undefined, Message[]>();
  for (const message of messages) entryOf(groups, message.group, () => []).push(message);
  const isSuspect = (line: Message[]): boolean => line.some(({ receiveCount }) => receiveCount >= SUSPECT_FROM_RECEIVE);
  const suspects = [...groups.values()].filter(isSuspect);
  const consumeLine = async (line: Message[]): Promise<Message[]> => {
    const failed = await consumeGroup(consumer, keeper, line, { deadlineMs, isSuspect: isSuspect(line) });
    // A crash in another group would lose the reply for this one too.
    const done = suspects.length > 0 && groups.size > 1 ? line.filter((one) => !failed.includes(one)) : [];
    await Promise.allSettled(done.map((message) => consumer.inbox.remove(message)));
    return failed;
  };
  const failed = (await Promise.all([...groups.values()].filter((line) => !isSuspect(line)).map(consumeLine))).flat();
  // One at a time, so that a crash shows whose it was. Each receive starts with another, so that none is held for long.
  const first = (suspects[0]?.[0]?.receiveCount ?? 0) % suspects.length;
  for (const line of [...suspects.slice(first), ...suspects.slice(0, first)]) failed.push(...(await consumeLine(line)));
  return failed;
}

async function consumeGroup<Message extends IncomingMessage>(
  consumer: Consumer<Message>,
  keeper: Keeper,
  messages: readonly Message[],
  care: Care,
): Promise<Message[]> {
  const { inbox, sender } = consumer;
  for (let tries = 1; ; tries++) {
    try {
      const read = await Promise.all(messages.map((one) => readMessage(one, inbox.entryStep, sender.routes.blobs)));
      const deliveries = messages.flatMap(
        ({ sentAtMs }, at) => read[at]?.deliveries.map((one) => timedByQueue(one, sentAtMs)) ?? [],
      );
      let taken = await keeper.take(deliveries, care, messages[0]?.group);
      const finished = read.filter((one) => {
        taken -= one.deliveries.length;
        return taken >= 0;
      });
      const unreadable = mergeLeftovers(finished.flatMap((one) => one.unreadable ?? []));
      if (!isEmpty(unreadable)) await sender.store(unreadable);
      const unfinished = messages.slice(finished.length);
      await Promise.allSettled(unfinished.map((message) => inbox.release(message, 0)));
      return unfinished;
    } catch (thrown) {
      if (tries === TRIES) return releaseMessages(consumer, messages, thrown);
    }
  }
}
