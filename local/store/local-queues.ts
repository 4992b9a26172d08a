import { setTimeout as sleep } from 'node:timers/promises';
import type { Plan } from '../../compiler/plan/plan.js';
import { SUSPECT_FROM_RECEIVE } from '../../shared/buffers/consume.js';
import type { Inbox, OutgoingMessage, QueueWriter } from '../../shared/buffers/queue.js';
import type { Logger } from '../../shared/log.js';
import { Adoption } from './adoption.js';
import type { AppStore } from './app-store.js';
import { Claims } from './claims.js';
import { Sweeper } from './local-state.js';
import { DEAD_LETTERS, JOURNAL_QUEUE, type MessageKey, Store, type StoredMessage, storeWriter } from './store.js';
import { describeStranded } from './stranded.js';

const POLL_MS = 100;
const BATCH_MESSAGES = 10;
/** So that one batch in a stalled sink does not hold up its queue. */
const BATCHES_AT_ONCE = 4;

export interface QueueReader {
  /** One batch at a time, and a message that is given back holds all behind it. */
  readonly inOrder: boolean;
  /** Returns the messages that must be received again. */
  consume(inbox: Inbox<StoredMessage>, messages: readonly StoredMessage[]): Promise<StoredMessage[]>;
}

interface ReadState {
  batches: number;
  heldUntilMs: number;
}

/** Reads and writes one app's queues in the local store, which is created only when something has to be stored. */
export class LocalQueues {
  private opening: Promise<AppStore> | undefined;
  private opened: AppStore | undefined;
  private adoption: Adoption | undefined;
  private readonly claims = new Claims();
  private readonly sweeper = new Sweeper();
  /** This run's batch journal. The run claims it, and never reads it. */
  private readonly journal = JOURNAL_QUEUE + crypto.randomUUID();
  private readonly writers = new Map<string, QueueWriter>();
  private readonly states = new Map<string, ReadState>();
  /** For a message that is being worked on or was given back: when it may be received again. */
  private readonly hiddenUntilMs = new Map<number, number>();
  private readonly underWay = new Set<Promise<void>>();
  /**
   * The queue whose batch holds a suspect. A crash counts against every message under way, in any queue, so that batch
   * waits for the others to end, and none starts until it has ended too.
   */
  private suspectQueue: string | undefined;
  private poller: NodeJS.Timeout | undefined;
  private hasStoppedTaking = false;

  constructor(
    private readonly dir: string,
    private readonly readerOf: (queue: string) => QueueReader,
    private readonly onFatal: (error: unknown) => void,
    private readonly log: Logger,
  ) {
    this.claims.want(new Set([this.journal]));
  }

  /** Says which app this is. A later plan is an edit of the same app, whatever its files are. */
  async setPlan(plan: Plan): Promise<void> {
    this.adoption = new Adoption(plan);
    const app = await this.opening;
    if (app) await this.adoption.enter(app.store, app.name);
  }

  store(): Promise<AppStore> {
    this.opening ??= this.open();
    return this.opening;
  }

  writer(queue: string): QueueWriter {
    const writer =
      this.writers.get(queue) ??
      storeWriter(async (messages) => {
        if (messages.length === 0) return;
        await this.guard(async () => (await this.store()).send(queue, messages));
        setImmediate(() => this.poll());
      });
    this.writers.set(queue, writer);
    return writer;
  }

  /** Adds to the batch journal and removes from it, in one transaction. Returns the keys of what was added. */
  updateJournal(added: readonly OutgoingMessage[], removed: readonly MessageKey[]): Promise<MessageKey[]> {
    return this.guard(async () => {
      const app = await this.store();
      return app.store.write(() => {
        app.store.remove(removed.map((key) => ({ key })));
        return app.send(this.journal, added);
      });
    });
  }

  /** Reads these queues from now on, and any of the app's that no other run wants. */
  async read(queues: ReadonlySet<string>): Promise<void> {
    this.claims.want(new Set([...queues, this.journal]));
    if (Store.exists(this.dir)) await this.store();
    if (this.hasStoppedTaking) return;
    this.poller ??= setInterval(() => this.poll(), POLL_MS);
    this.poll();
  }

  /** Takes no more messages, and waits for those that it has. */
  async pause(): Promise<void> {
    clearInterval(this.poller);
    this.poller = undefined;
    await Promise.all(this.underWay);
  }

  /** Takes no more messages, whatever a reload that is under way asks for later. */
  stopTaking(): void {
    this.hasStoppedTaking = true;
    void this.pause();
  }

  /** Whether anything is being worked on, or comes due by then. */
  hasWorkBy(byMs: number): boolean {
    if (this.underWay.size > 0) return true;
    const isLater = (sequence: number): boolean => (this.hiddenUntilMs.get(sequence) ?? 0) > byMs;
    const hasDue = (queue: string): boolean => this.opened?.due(queue, byMs, 1, isLater).length === 1;
    return this.ourQueues().some((queue) => this.stateOf(queue).heldUntilMs <= byMs && hasDue(queue));
  }

  /** Missing while nothing is stored. */
  get openedStore(): AppStore | undefined {
    return this.opened;
  }

  /** Whether this run reads that queue, and no other run of the app. */
  isOurs(queue: string): boolean {
    return this.opened !== undefined && this.claims.ours(this.opened, [queue]).length > 0;
  }

  holdsAny(queue: string): boolean {
    return (this.opened?.depth(queue).events ?? 0) > 0;
  }

  get waitingEvents(): number {
    return this.ourQueues().reduce((sum, queue) => sum + (this.opened?.depth(queue).events ?? 0), 0);
  }

  /** Resolves when the queue is within these limits, or is no longer being read. */
  async hasRoom(queue: string, maxEvents = Infinity, maxBytes = Infinity): Promise<void> {
    for (let depth = this.opened?.depth(queue); this.poller && depth; depth = this.opened?.depth(queue)) {
      if (depth.events < maxEvents && depth.bytes < maxBytes) return;
      await sleep(10);
    }
  }

  async close(): Promise<void> {
    await this.pause();
    const store = this.opened?.store;
    this.opened = undefined;
    await store?.close();
  }

  private async open(): Promise<AppStore> {
    if (this.adoption === undefined) throw new Error('the store was needed before the run had a plan');
    const store = await Store.open(this.dir);
    this.sweeper.sweep(store);
    const app = await this.adoption.enter(store, undefined);
    this.claims.renew(app);
    for (const notice of describeStranded(store, app.name)) this.log.warn(notice);
    this.opened = app;
    return app;
  }

  private ourQueues(): string[] {
    if (this.opened === undefined) return [];
    const queues = this.opened.queues().filter((queue) => queue !== DEAD_LETTERS && queue !== this.journal);
    return queues.length === 0 ? [] : this.claims.ours(this.opened, queues);
  }

  private stateOf(queue: string): ReadState {
    const state = this.states.get(queue) ?? { batches: 0, heldUntilMs: 0 };
    this.states.set(queue, state);
    return state;
  }

  private poll(): void {
    if (this.poller === undefined) return;
    const app = this.opened;
    try {
      // Another process, such as `dlq redrive`, may be the first to store anything.
      if (app === undefined && Store.exists(this.dir)) this.store().catch(this.onFatal);
      if (app === undefined) return;
      this.claims.renew(app);
      this.sweeper.sweep(app.store);
      this.adoption?.adoptWaiting(app);
      const { suspectQueue } = this;
      if (suspectQueue !== undefined && this.underWay.size > 0) return;
      this.suspectQueue = undefined;
      const queues = this.ourQueues();
      if (suspectQueue !== undefined && queues.includes(suspectQueue)) this.takeBatches(app, suspectQueue);
      for (const queue of queues) this.takeBatches(app, queue);
    } catch (thrown) {
      this.onFatal(thrown);
    }
  }

  private takeBatches(app: AppStore, queue: string): void {
    const [reader, state, nowMs] = [this.readerOf(queue), this.stateOf(queue), Date.now()];
    const isHidden = (sequence: number): boolean => (this.hiddenUntilMs.get(sequence) ?? 0) > nowMs;
    // In an ordered queue, a message is also received again after each wait, so its count tells of no crash.
    const isSuspect = (key: MessageKey): boolean =>
      !reader.inOrder && app.store.receiveCount(key) + 1 >= SUSPECT_FROM_RECEIVE;
    const mostBatches = reader.inOrder ? 1 : BATCHES_AT_ONCE;
    while (this.suspectQueue === undefined && state.batches < mostBatches && state.heldUntilMs <= nowMs) {
      const keys = app.due(queue, nowMs, BATCH_MESSAGES, isHidden);
      if (keys.length === 0) return;
      if (keys.some(isSuspect)) {
        this.suspectQueue = queue;
        if (this.underWay.size > 0) return;
      }
      for (const [, , sequence] of keys) this.hiddenUntilMs.set(sequence, Infinity);
      state.batches++;
      const work: Promise<void> = this.consume(app.store, queue, reader, app.store.receive(keys))
        .catch(this.onFatal)
        .finally(() => {
          state.batches--;
          this.underWay.delete(work);
          setImmediate(() => this.poll());
        });
      this.underWay.add(work);
    }
  }

  private async consume(store: Store, queue: string, reader: QueueReader, messages: StoredMessage[]): Promise<void> {
    const inbox: Inbox<StoredMessage> = {
      entryStep: queue,
      remove: async (message) => store.remove([message]),
      release: async ({ key }, afterMs) => {
        this.hiddenUntilMs.set(key[2], reader.inOrder ? 0 : Date.now() + afterMs);
        if (reader.inOrder) this.stateOf(queue).heldUntilMs = Date.now() + afterMs;
      },
    };
    const failed = await reader.consume(inbox, messages);
    const done = messages.filter((message) => !failed.includes(message));
    store.remove(done);
    for (const { key } of done) this.hiddenUntilMs.delete(key[2]);
  }

  /** A store that cannot be written ends the run: going on would mean accepting what cannot be kept. */
  private async guard<T>(write: () => Promise<T>): Promise<T> {
    try {
      return await write();
    } catch (thrown) {
      this.onFatal(thrown);
      throw thrown;
    }
  }
}
