import { instanceOf, type PlannedStep } from '../compiler/plan/plan.js';
import { s3Client } from '../shared/aws/clients.js';
import { MESSAGE_BLOBS, s3Blobs } from '../shared/aws/s3-blobs.js';
import { consume } from '../shared/buffers/consume.js';
import { consumeInOrder } from '../shared/buffers/consume-in-order.js';
import type { Consumer } from '../shared/buffers/consumer.js';
import type { Inbox, IncomingMessage, QueueWriter } from '../shared/buffers/queue.js';
import { type Destination, QueueSender } from '../shared/buffers/queue-sender.js';
import { type Delivery, isEmpty, type Leftovers, mergeLeftovers } from '../shared/engine/delivery.js';
import type { Engine } from '../shared/engine/engine.js';
import type { Host } from '../shared/engine/host.js';
import type { Logger } from '../shared/log.js';
import { consumeWithState } from '../shared/state/consume-with-state.js';
import type { Keepers } from './keepers.js';
import { RemoteBuffer } from './remote-buffer.js';
import { LocalBatchJournal } from './store/batch-journal.js';
import { LocalQueues, type QueueReader } from './store/local-queues.js';
import { LocalState } from './store/local-state.js';
import { DEAD_LETTERS, SPOOL_QUEUE, STATE_QUEUE } from './store/store.js';

const SPOOL_RETRY_MS = 1000;

export interface BuffersOptions {
  readonly dataDir: string;
  readonly engine: Engine;
  readonly log: Logger;
  readonly keepers: Keepers;
  readonly fetchReference: Host['fetchReference'];
  onFatal(error: unknown): void;
}

/** Stores an engine's leftovers under `run`, in a queue for each step, and feeds them back to the engine. */
export class LocalBuffers {
  readonly queues: LocalQueues;
  readonly state: LocalState;
  readonly sender: QueueSender;
  deadLettered = 0;
  private steps: ReadonlyMap<string, PlannedStep> = new Map();
  private readonly remotes = new Map<string, RemoteBuffer>();

  constructor(private readonly options: BuffersOptions) {
    this.queues = new LocalQueues(options.dataDir, (queue) => this.readerOf(queue), options.onFatal, options.log);
    this.state = new LocalState(() => this.queues.store());
    const stored = this.queues.writer(DEAD_LETTERS);
    const deadLetters: QueueWriter = {
      ...stored,
      send: async (messages) => {
        await stored.send(messages);
        this.deadLettered += messages.length;
      },
    };
    const blobs = s3Blobs(s3Client(), undefined, MESSAGE_BLOBS);
    this.sender = new QueueSender({
      deadLetters,
      blobs,
      journal: new LocalBatchJournal(this.queues),
      destinationOf: (step) => this.destinationOf(step),
    });
  }

  setSteps(steps: readonly PlannedStep[]): void {
    this.steps = new Map(steps.map((planned) => [planned.step.name, planned]));
    for (const { step, buffer } of steps) {
      if (buffer?.remote === undefined || this.remotes.has(step.name)) continue;
      const spool = SPOOL_QUEUE + step.name;
      const spooling = { ...this.queues.writer(spool), isSpooling: () => this.queues.holdsAny(spool) };
      const isReader = Object.keys(step.links).length > 0;
      this.remotes.set(
        step.name,
        new RemoteBuffer(step.name, buffer.remote, isReader, spooling, this.options.log, this.options.fetchReference),
      );
    }
  }

  async startReading(): Promise<void> {
    const names = [...this.steps.values()].flatMap((planned) => {
      const { name, links } = planned.step;
      if (planned.buffer?.remote)
        return Object.keys(links).length > 0 ? [name, SPOOL_QUEUE + name] : [SPOOL_QUEUE + name];
      return planned.stateful ? [name, STATE_QUEUE + instanceOf(planned)] : [name];
    });
    await this.queues.read(new Set(names));
    for (const [name, remote] of this.remotes) {
      if (names.includes(name)) remote.read((inbox, messages) => this.consume(name, inbox, messages));
    }
  }

  async stopReadingRemotes(isStopped: (step: string) => boolean): Promise<void> {
    await Promise.all([...this.remotes].filter(([name]) => isStopped(name)).map(([, remote]) => remote.stopReading()));
  }

  forgetRemotes(isForgotten: (step: string) => boolean): void {
    for (const name of this.remotes.keys()) if (isForgotten(name)) this.remotes.delete(name);
  }

  /** Stores what is left of a source's events. Those for an in-memory buffer are run at once, while the source waits. */
  async settle(leftovers: Leftovers): Promise<void> {
    const [inMemory, forwarded] = this.splitOffInMemory(leftovers.forwarded);
    const rest = mergeLeftovers([{ ...leftovers, forwarded }, await this.options.engine.run(inMemory)]);
    if (isEmpty(rest)) return;
    await this.sender.store(rest);
    for (const step of new Set(rest.forwarded.map((one) => one.step))) {
      const limits = this.steps.get(step)?.buffer?.limits;
      if (limits) await this.queues.hasRoom(step, limits.maxEvents, limits.maxBytes);
    }
  }

  private splitOffInMemory(deliveries: readonly Delivery[]): [inMemory: Delivery[], others: Delivery[]] {
    const parts: [Delivery[], Delivery[]] = [[], []];
    let [step, part] = ['', parts[1]];
    for (const delivery of deliveries) {
      if (delivery.step !== step) {
        step = delivery.step;
        const buffer = this.steps.get(step)?.buffer;
        part = parts[buffer && !buffer.durable && !buffer.fifo && buffer.remote === undefined ? 0 : 1];
      }
      part.push(delivery);
    }
    return parts;
  }

  private destinationOf(step: string): Destination {
    const remote = this.remotes.get(step);
    if (remote) return { queue: remote, entryStep: step };
    const planned = this.steps.get(step);
    const isKept = planned && this.options.keepers.get(instanceOf(planned));
    return { queue: this.queues.writer(isKept ? STATE_QUEUE + instanceOf(planned) : step) };
  }

  private consumerOf<Message extends IncomingMessage>(inbox: Inbox<Message>): Consumer<Message> {
    return { engine: this.options.engine, log: this.options.log, sender: this.sender, inbox };
  }

  private consume<Message extends IncomingMessage>(
    step: string,
    inbox: Inbox<Message>,
    messages: readonly Message[],
  ): Promise<Message[]> {
    const consumer = this.consumerOf(inbox);
    if (this.steps.get(step)?.buffer?.fifo) return consumeInOrder({ ...consumer, store: this.state }, messages);
    return consume(consumer, messages);
  }

  private readerOf(queue: string): QueueReader {
    const keeper = queue.startsWith(STATE_QUEUE) && this.options.keepers.get(queue.slice(STATE_QUEUE.length));
    if (keeper)
      return {
        inOrder: true,
        consume: (inbox, messages) => consumeWithState(this.consumerOf(inbox), keeper, messages),
      };
    const spooledFor = queue.startsWith(SPOOL_QUEUE) ? queue.slice(SPOOL_QUEUE.length) : undefined;
    const remote = spooledFor && this.remotes.get(spooledFor);
    if (remote) return spoolReader(remote);
    const step = spooledFor ?? queue;
    return {
      inOrder: this.steps.get(step)?.buffer?.fifo ?? false,
      consume: (inbox, messages) => this.consume(step, { ...inbox, entryStep: step }, messages),
    };
  }
}

function spoolReader(remote: RemoteBuffer): QueueReader {
  return {
    inOrder: true,
    async consume(inbox, messages) {
      if (await remote.trySend(messages.map(({ body }) => ({ body, events: 0, delayMs: 0 })))) return [];
      await Promise.all(messages.map((message) => inbox.release(message, SPOOL_RETRY_MS)));
      return [...messages];
    },
  };
}
