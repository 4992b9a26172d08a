import type { SqsMessage } from '../../shared/aws/sqs-queue.js';
import { writeDeadLetter } from '../../shared/buffers/dead-letter.js';
import { UnreadableError, unwrap, wrap } from '../../shared/buffers/envelope.js';
import { packFrames } from '../../shared/buffers/frame.js';
import type { OutgoingMessage } from '../../shared/buffers/queue.js';
import { readMessage } from '../../shared/buffers/read-message.js';
import { type Delivery, ENTRY_STEP } from '../../shared/engine/delivery.js';
import { timedByQueue } from '../../shared/state/wake-ups.js';
import { entriesOf } from '../dead-letters/entries.js';
import type { DeployedQueue } from '../deployed/deployed-queue.js';
import type { LeftQueue } from '../deployed/left-behind.js';
import type { Rename } from './renames.js';

/** A long poll asks all of SQS's servers, so an empty answer means an empty queue. */
const POLL_S = 1;
/** What a killed move had in hand comes back after this long. */
const HIDDEN_S = 120;

export interface Passage {
  readonly left: LeftQueue;
  readonly from: DeployedQueue;
  readonly to: DeployedQueue;
  readonly rename: Rename;
}

/** Empties one queue into another, in order, and yields how many events each batch had. It deletes only what it has sent. */
export async function* moveMessages(passage: Passage): AsyncIterable<number> {
  const { from, to } = passage;
  for (;;) {
    const messages = await from.receive(POLL_S, HIDDEN_S);
    if (messages.length === 0) return;
    const outgoing: OutgoingMessage[] = [];
    try {
      for (const message of messages) outgoing.push(...(await rewrite(message, passage)));
      await to.send(outgoing);
    } catch (thrown) {
      await Promise.allSettled(messages.map((message) => from.release(message, 0)));
      throw thrown;
    }
    await Promise.all(messages.map((message) => from.remove(message)));
    yield outgoing.reduce((sum, { events }) => sum + events, 0);
  }
}

/** Events keep their identity. Large ones go to the new app's bucket, as its functions can read no other. */
async function rewrite(message: SqsMessage, { left, from, to, rename }: Passage): Promise<OutgoingMessage[]> {
  const { body } = message;
  const opened = await unwrap(body, from.blobs).catch((thrown: unknown) => {
    if (!(thrown instanceof UnreadableError)) throw thrown;
  });
  const { deliveries, unreadable } = await readMessage(message, ENTRY_STEP, from.blobs);
  if (!opened || unreadable) return [{ body, events: 1, delayMs: 0 }];

  const renamed = (delivery: Delivery): Delivery => ({ ...delivery, step: rename(delivery.step) });
  if (left.holds === 'events') {
    // A partition's events stay in line with its wake-ups, and those keep their time.
    const { group, sentAtMs } = message;
    const inLine = deliveries.map(renamed).map((one) => (from.isFifo ? timedByQueue(one, sentAtMs) : one));
    const frames = packFrames(inLine).map(async ({ text, deliveries: { length } }) => {
      return { body: await wrap('frame', text, to), events: length, delayMs: 0, ...(group && { group }) };
    });
    return Promise.all(frames);
  }
  const letters = (await entriesOf(message, { name: left.name, blobs: from.blobs })).map(async (entry) => {
    const text = writeDeadLetter({ ...entry, delivery: renamed(entry.delivery) }, entry.atMs);
    return { body: await wrap('letter', text, to), events: 1, delayMs: 0 };
  });
  return Promise.all(letters);
}
