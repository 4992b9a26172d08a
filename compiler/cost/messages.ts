import { COMPRESS_FROM_BYTES, MAX_MESSAGE_BYTES } from '../../shared/buffers/envelope.js';
import { MAX_FRAME_CHARACTERS, MAX_FRAME_EVENTS } from '../../shared/buffers/frame.js';
import type { Assumptions } from './assumptions.js';
import { BILLED_BYTES } from './prices.js';

export const MESSAGES_A_CALL = 10;
export const BASE64_GROWTH = 4 / 3;
/** The position, origin and metadata that the events of one request share. */
const HEADER_BYTES = 400;
/** An event's index, its time and the end of its line. */
const BOOKKEEPING_BYTES = 7;
/** What is left in the queue of a message that went to S3. */
const POINTER_BYTES = 100;

/** The messages that one send makes. They are taken to be of one size. */
export interface Messages {
  readonly count: number;
  readonly bytes: number;
  readonly areInS3: boolean;
}

export function framesFor(events: number, size: number): number {
  return wholeUnits(events, Math.max(1, Math.min(MAX_FRAME_EVENTS, Math.floor(MAX_FRAME_CHARACTERS / size))));
}

export function frameBytes(events: number, headers: number, size: number): number {
  return events * (size + BOOKKEEPING_BYTES) + Math.max(1, headers) * HEADER_BYTES;
}

export function storedBytes(bytes: number, { compression }: Assumptions): number {
  return bytes < COMPRESS_FROM_BYTES ? bytes : Math.min(bytes, (bytes / compression) * BASE64_GROWTH);
}

export function messagesOf(count: number, bytes: number): Messages {
  const areInS3 = bytes > MAX_MESSAGE_BYTES;
  return { count, bytes: areInS3 ? POINTER_BYTES : bytes, areInS3 };
}

/** The billed requests for sending these in as few calls as SQS allows. */
export function requestsToSend({ count, bytes }: Messages): number {
  const perCall = Math.min(MESSAGES_A_CALL, Math.floor(MAX_MESSAGE_BYTES / bytes));
  const billed = (messages: number): number => wholeUnits(messages * bytes, BILLED_BYTES.sqs);
  return Math.floor(count / perCall) * billed(perCall) + billed(count % perCall);
}

/** Rounds up, but ignores the floating-point error that dividing one rate by another leaves. */
export function wholeUnits(amount: number, unit: number): number {
  return Math.max(0, Math.ceil(amount / unit - 1e-9));
}
