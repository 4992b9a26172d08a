import { setTimeout as sleep } from 'node:timers/promises';
import type { ReceiveMessageRequest, SendMessageBatchRequestEntry } from '@aws-sdk/client-sqs';
import { type BlobStore, MAX_MESSAGE_BYTES } from '../buffers/envelope.js';
import type { Inbox, IncomingMessage, OutgoingMessage, QueueWriter } from '../buffers/queue.js';
import { MAX_BATCH_ENTRIES, MAX_DELAY_S } from './sqs.js';
import { garbledEntries, type SqsApi } from './sqs-api.js';

const MAX_VISIBILITY_S = 6 * 3600;
const SEND_TRIES = 5;
const PARALLEL_SENDS = 8;
const OUR_GROUP = 'groundwire';

export interface SqsMessage extends IncomingMessage {
  readonly receipt: string;
}

/** One of the app's own queues, which carry frames. */
export class SqsQueue implements QueueWriter {
  readonly maxBytes = MAX_MESSAGE_BYTES;
  readonly compress = true;

  constructor(
    private readonly call: SqsApi,
    readonly url: string,
    readonly blobs: BlobStore | undefined = undefined,
    /** Dead letters need no order, and in one FIFO group only the first few could be listed. */
    private readonly keepsOrder = true,
  ) {}

  get isFifo(): boolean {
    return this.url.endsWith('.fifo');
  }

  /** SQS delays a message by 15 minutes at most. The frame has the due time, so a reader that gets it early sends it again. */
  async send(messages: readonly OutgoingMessage[]): Promise<void> {
    const batches = intoBatches(messages.map((message, at) => this.entryOf(message, at)));
    const width = this.isFifo ? 1 : PARALLEL_SENDS;
    for (let at = 0; at < batches.length; at += width) {
      await Promise.all(batches.slice(at, at + width).map((entries) => this.sendBatch(entries)));
    }
  }

  async receive(waitS: number, visibilityS: number, abortSignal?: AbortSignal): Promise<SqsMessage[]> {
    const input: ReceiveMessageRequest = {
      QueueUrl: this.url,
      MaxNumberOfMessages: MAX_BATCH_ENTRIES,
      WaitTimeSeconds: waitS,
      VisibilityTimeout: visibilityS,
      MessageSystemAttributeNames: ['All'],
    };
    const { Messages = [] } = await this.call('ReceiveMessage', input, abortSignal);
    return Messages.map((one) => toSqsMessage(one.MessageId, one.ReceiptHandle, one.Body, one.Attributes));
  }

  async remove({ receipt }: SqsMessage): Promise<void> {
    await this.call('DeleteMessage', { QueueUrl: this.url, ReceiptHandle: receipt });
  }

  async release({ receipt }: SqsMessage, afterMs: number): Promise<void> {
    const VisibilityTimeout = Math.min(Math.ceil(afterMs / 1000), MAX_VISIBILITY_S);
    await this.call('ChangeMessageVisibility', { QueueUrl: this.url, ReceiptHandle: receipt, VisibilityTimeout });
  }

  asInbox(entryStep: string): Inbox<SqsMessage> {
    return { entryStep, remove: (one) => this.remove(one), release: (one, afterMs) => this.release(one, afterMs) };
  }

  private entryOf({ body, delayMs, group = OUR_GROUP }: OutgoingMessage, at: number): SendMessageBatchRequestEntry {
    const entry = { Id: String(at), MessageBody: body };
    if (!this.isFifo) return { ...entry, DelaySeconds: Math.min(Math.ceil(delayMs / 1000), MAX_DELAY_S) };
    const id = crypto.randomUUID();
    return { ...entry, MessageGroupId: this.keepsOrder ? group : id, MessageDeduplicationId: id };
  }

  /** A call that succeeds can still have failed for some of its entries. */
  private async sendBatch(entries: SendMessageBatchRequestEntry[]): Promise<void> {
    let Entries = entries;
    for (let tries = 1; ; tries++) {
      const answer = await this.call('SendMessageBatch', { QueueUrl: this.url, Entries });
      const Failed = [...(answer.Failed ?? []), ...garbledEntries(Entries, answer.Successful ?? [])];
      const [first] = Failed;
      if (first === undefined) return;
      if (tries === SEND_TRIES || Failed.some(({ SenderFault }) => SenderFault)) {
        throw new Error(`SQS refused ${Failed.length} message(s) for ${this.url}: ${first.Code}: ${first.Message}`);
      }
      Entries = Entries.filter(({ Id }) => Failed.some((failed) => failed.Id === Id));
      await sleep(25 * 2 ** tries);
    }
  }
}

export function toSqsMessage(
  id = '',
  receipt = '',
  body = '',
  attributes: { ApproximateReceiveCount?: string; SentTimestamp?: string; MessageGroupId?: string } = {},
): SqsMessage {
  const receiveCount = Number(attributes.ApproximateReceiveCount ?? 1);
  const sentAtMs = Number(attributes.SentTimestamp ?? Date.now());
  return { id, receipt, body, receiveCount, sentAtMs, group: attributes.MessageGroupId };
}

function intoBatches(entries: readonly SendMessageBatchRequestEntry[]): SendMessageBatchRequestEntry[][] {
  const batches: SendMessageBatchRequestEntry[][] = [];
  let size = 0;
  for (const entry of entries) {
    const bytes = Buffer.byteLength(entry.MessageBody ?? '');
    const last = batches.at(-1);
    const fits = last !== undefined && last.length < MAX_BATCH_ENTRIES && size + bytes <= MAX_MESSAGE_BYTES;
    if (fits) last.push(entry);
    else batches.push([entry]);
    size = fits ? size + bytes : bytes;
  }
  return batches;
}
