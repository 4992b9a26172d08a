import { type Delivery, firstDelivery, type Leftovers, noLeftovers } from '../engine/delivery.js';
import { createEvent, NO_META, TextEvent } from '../event.js';
import { messageOf } from '../failure.js';
import { parseJson } from '../values/json-parse.js';
import type { Scanner } from '../values/json-text.js';
import { TooLarge } from '../values/size.js';
import type { Value } from '../values/value.js';
import { readDeadLetter, revive } from './dead-letter.js';
import { type BlobStore, type Opened, UnreadableError, unwrap } from './envelope.js';
import { readFrame } from './frame.js';
import type { IncomingMessage } from './queue.js';

/** Marks the event of a dead letter as a whole message, which a redrive sends as it is. */
export const MESSAGE_PORT = '@message';

export interface ReadMessage {
  readonly deliveries: Delivery[];
  /** A dead letter, when the message can never be read. */
  readonly unreadable?: Leftovers;
}

/** The events in a message: a frame, a dead letter that SQS's own redrive moved back, or one plain event. */
export async function readMessage(
  message: IncomingMessage,
  entryStep: string,
  blobs: BlobStore | undefined,
  scanner?: Scanner,
): Promise<ReadMessage> {
  return (await fetchMessage(message, entryStep, blobs, scanner))();
}

/** Fetches and unpacks a message. Decoding is left to the returned function, so it can wait until the events are needed. */
export async function fetchMessage(
  message: IncomingMessage,
  entryStep: string,
  blobs: BlobStore | undefined,
  scanner?: Scanner,
): Promise<() => ReadMessage> {
  const alone = (port: string, value: Value): Delivery =>
    firstDelivery(entryStep, port, createEvent(value, NO_META, sentNs(message)), message.id);
  const plain = (): Delivery => scanPlainMessage(message, entryStep, scanner) ?? alone('in', jsonOrText(message.body));
  const giveUp = (thrown: unknown): ReadMessage => {
    if (!(thrown instanceof UnreadableError)) throw thrown;
    const dead = { delivery: alone(MESSAGE_PORT, message.body), reason: `unreadable message: ${messageOf(thrown)}` };
    return { deliveries: [], unreadable: { ...noLeftovers(), dead: [dead] } };
  };
  const decode = (opened: Opened | undefined): ReadMessage => {
    try {
      if (opened === undefined) return { deliveries: [plain()] };
      if (opened.kind === 'letter') return { deliveries: [revive(readDeadLetter(opened.content))] };
      return { deliveries: readFrame(opened.content, entryStep, scanner) };
    } catch (thrown) {
      return giveUp(thrown);
    }
  };
  return unwrap(message.body, blobs).then(
    (opened) => () => decode(opened),
    (thrown: unknown) => () => giveUp(thrown),
  );
}

/** The one event of a message that another producer sent, if the scanner takes it. */
export function scanPlainMessage(
  message: IncomingMessage,
  entryStep: string,
  scanner: Scanner | undefined,
): Delivery | undefined {
  const text = scanner?.message(message.body);
  return (
    text &&
    firstDelivery(entryStep, 'in', new TextEvent(text, NO_META, sentNs(message), undefined, undefined), message.id)
  );
}

function sentNs({ sentAtMs }: IncomingMessage): bigint {
  return BigInt(sentAtMs) * 1_000_000n;
}

function jsonOrText(body: string): Value {
  try {
    return parseJson(body);
  } catch (thrown) {
    if (thrown instanceof TooLarge) throw new UnreadableError(thrown.message);
    return body;
  }
}
