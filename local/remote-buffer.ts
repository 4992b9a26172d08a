import { setTimeout as sleep } from 'node:timers/promises';
import type { RemoteQueue } from '../compiler/topology/topology.js';
import { culpritOfAwsError } from '../shared/aws/refused.js';
import { findQueueUrl, type Sqs, sqsClient } from '../shared/aws/sqs.js';
import { sqsBySdk } from '../shared/aws/sqs-api.js';
import { type SqsMessage, SqsQueue } from '../shared/aws/sqs-queue.js';
import { MAX_MESSAGE_BYTES } from '../shared/buffers/envelope.js';
import type { Inbox, OutgoingMessage, QueueWriter } from '../shared/buffers/queue.js';
import type { Host } from '../shared/engine/host.js';
import { rateLimited } from '../shared/engine/rate-limited-log.js';
import { resolveReferences } from '../shared/engine/references.js';
import { messageOf } from '../shared/failure.js';
import { lazy } from '../shared/lazy.js';
import type { Logger } from '../shared/log.js';

/** Short, because a poll is never abandoned: SQS could still hand it a message. */
const POLL_S = 2;
const VISIBILITY_S = 60;
const RETRY_MS = 1000;

export type ConsumeRemote = (inbox: Inbox<SqsMessage>, messages: readonly SqsMessage[]) => Promise<SqsMessage[]>;

/** An SQS queue that `run` shares with other nodes. */
export class RemoteBuffer implements QueueWriter {
  readonly maxBytes = MAX_MESSAGE_BYTES;
  readonly compress = true;
  readonly blobs = undefined;
  private queue: () => Promise<SqsQueue>;
  private readonly warn: (message: string) => void;
  private reading: Promise<void> | undefined;
  private isStopping = false;

  /** `spool` keeps messages while SQS cannot be reached, and `isSpooling` tells whether it has any. */
  constructor(
    private readonly step: string,
    private readonly remote: RemoteQueue,
    private readonly isReader: boolean,
    private readonly spool: QueueWriter & { isSpooling(): boolean },
    log: Logger,
    private readonly fetchReference: Host['fetchReference'],
  ) {
    this.queue = lazy(() => this.connect());
    this.warn = rateLimited(log.warn);
  }

  async send(messages: readonly OutgoingMessage[]): Promise<void> {
    if (messages.length === 0) return;
    if (this.spool.isSpooling() || !(await this.trySend(messages))) await this.spool.send(messages);
  }

  async trySend(messages: readonly OutgoingMessage[]): Promise<boolean> {
    try {
      await (await this.queue()).send(messages);
      return true;
    } catch (thrown) {
      this.allowForRotation(thrown);
      this.warn(`cannot send to the queue ${this.remote.queueName}, so events wait on disk: ${messageOf(thrown)}`);
      return false;
    }
  }

  read(consume: ConsumeRemote): void {
    this.reading ??= (async () => {
      while (!this.isStopping) {
        await this.readBatch(consume).catch((thrown: unknown) => {
          this.allowForRotation(thrown);
          this.warn(`cannot read the queue ${this.remote.queueName}: ${messageOf(thrown)}`);
          return sleep(RETRY_MS);
        });
      }
    })();
  }

  async stopReading(): Promise<void> {
    this.isStopping = true;
    await this.reading;
  }

  private async connect(): Promise<SqsQueue> {
    const { remote } = this;
    const { config: credentials } = await resolveReferences(remote.credentials, (kind, name) =>
      this.fetchReference(kind, name, RETRY_MS),
    );
    // Without `ignoreCache` the SDK reads the credentials file only once in a process.
    const options = { region: remote.region, endpoint: remote.endpoint, credentials, ignoreCache: true };
    const sqs = sqsClient(options, (POLL_S + 10) * 1000);
    return new SqsQueue(sqsBySdk(sqs), await findQueue(await sqs(), remote, this.isReader && !remote.existing));
  }

  /** After a refused credential, the next call is made by a new client with keys that are fetched again. */
  private allowForRotation(thrown: unknown): void {
    if (culpritOfAwsError(thrown)) this.queue = lazy(() => this.connect());
  }

  private async readBatch(consume: ConsumeRemote): Promise<void> {
    const queue = await this.queue();
    const messages = await queue.receive(POLL_S, VISIBILITY_S);
    if (messages.length === 0) return;
    const extend = (): unknown => Promise.allSettled(messages.map((one) => queue.release(one, VISIBILITY_S * 1000)));
    const keepHidden = setInterval(extend, VISIBILITY_S * 500);
    const failed = await consume(queue.asInbox(this.step), messages).finally(() => clearInterval(keepHidden));
    await Promise.all(messages.filter((one) => !failed.includes(one)).map((one) => queue.remove(one)));
  }
}

async function findQueue(sqs: Sqs, { queueName }: RemoteQueue, mayCreate: boolean): Promise<string> {
  try {
    return await findQueueUrl(sqs, queueName);
  } catch (thrown) {
    if (!mayCreate || !(thrown instanceof Error && thrown.name === 'QueueDoesNotExist')) throw thrown;
    const Attributes = queueName.endsWith('.fifo') ? { FifoQueue: 'true' } : {};
    const { CreateQueueCommand } = await import('@aws-sdk/client-sqs');
    return (await sqs.client.send(new CreateQueueCommand({ QueueName: queueName, Attributes }))).QueueUrl ?? '';
  }
}
