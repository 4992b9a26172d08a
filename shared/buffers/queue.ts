import type { Wrapping } from './envelope.js';

export interface OutgoingMessage {
  readonly body: string;
  /** A wake-up is none. */
  readonly events: number;
  readonly delayMs: number;
  /** For a keeper's queue, the message group of a partition. */
  readonly group?: string | undefined;
}

/** The writing end of an SQS queue or of one in the local store. */
export interface QueueWriter extends Wrapping {
  /** Resolves when all are stored, in order. */
  send(messages: readonly OutgoingMessage[]): Promise<void>;
}

export interface IncomingMessage {
  readonly id: string;
  readonly body: string;
  /** 1 the first time. */
  readonly receiveCount: number;
  readonly sentAtMs: number;
  /** In a FIFO queue. */
  readonly group?: string | undefined;
}

/** The reading end. A message that a consumer does not report as failed is deleted by its caller. */
export interface Inbox<Message extends IncomingMessage = IncomingMessage> {
  /** The step that plain messages, and events addressed to no step, are for. */
  readonly entryStep: string;
  /** Deletes a message at once, so that it stays deleted even if this process then dies. */
  remove(message: Message): Promise<void>;
  /**
   * For a queue whose messages can be received and never seen, as when Lambda is throttled. Notes a try in a way that
   * outlives a crash, and says whether it is one of the first `most`.
   */
  claimTry?(message: Message, most: number): Promise<boolean>;
  /** Has a failed message come back after this long. */
  release(message: Message, afterMs: number): Promise<void>;
}
