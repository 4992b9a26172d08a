import { type DeadDelivery, type Delivery, hashText } from '../engine/delivery.js';
import { type Chunk, toText } from '../values/bytes.js';
import { UnreadableError } from './envelope.js';
import { readFrame, writeFrame } from './frame.js';

const LONGEST_REASON = 4000;

export interface DeadLetter extends DeadDelivery {
  readonly id: string;
  readonly atMs: number;
}

/** A line of JSON with the id, time and reason, then a frame of the one event. */
export function writeDeadLetter(
  { delivery, reason }: DeadDelivery,
  atMs: number = Date.now(),
  id = `${atMs.toString(36)}-${hashText(crypto.randomUUID()).toString(36).padStart(6, '0')}`,
): string {
  const heading = JSON.stringify({ id, atMs, reason: reason.slice(0, LONGEST_REASON) });
  return `${heading}\n${writeFrame([{ ...delivery, notBeforeMs: undefined, booking: undefined }])}`;
}

export function readDeadLetter(content: Chunk): DeadLetter {
  const text = toText(content);
  const headingEnd = text.indexOf('\n');
  const [delivery] = headingEnd < 0 ? [] : readFrame(text.slice(headingEnd + 1));
  if (delivery === undefined) throw new UnreadableError('the dead letter is damaged');
  return { ...(JSON.parse(text.slice(0, headingEnd)) as Omit<DeadLetter, 'delivery'>), delivery };
}

/** The event at the step that failed, with no attempts yet. Its identity stays, so no stateful step counts it twice. */
export function revive({ delivery }: DeadLetter): Delivery {
  return { ...delivery, attempts: 0, waitedMs: undefined, hops: 0 };
}
