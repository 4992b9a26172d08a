import { type Delivery, isEmpty, type Leftovers, noLeftovers } from '../engine/delivery.js';
import type { StateStore } from '../state/state-store.js';
import { toText } from '../values/bytes.js';
import { type Consumer, crashReason, releaseMessages } from './consumer.js';
import { unwrap, wrap } from './envelope.js';
import { readFrame, writeFrame } from './frame.js';
import type { IncomingMessage } from './queue.js';
import { readMessage } from './read-message.js';

const CRASHES_ALLOWED = 3;

/** How far a FIFO message has got. This is saved apart, since sending the message again would lose its place in line. */
interface Progress {
  /** How many of its events have been started. */
  started: number;
  /** The unfinished work of the last event that was started. */
  pending: Delivery[];
  /** How often `pending` was begun and not seen to end. */
  crashes: number;
}

export interface OrderedConsumer<Message extends IncomingMessage> extends Consumer<Message> {
  readonly store: StateStore;
}

/** Takes each group's events through the engine one by one. A failure holds its group. Returns what is unfinished. */
export async function consumeInOrder<Message extends IncomingMessage>(
  consumer: OrderedConsumer<Message>,
  messages: readonly Message[],
): Promise<Message[]> {
  const groups = new Set(messages.map(({ group }) => group));
  const consumeGroup = async (group: string | undefined): Promise<Message[]> => {
    const line = messages.filter((message) => message.group === group);
    for (const [at, message] of line.entries()) {
      const unfinished = line.slice(at);
      try {
        const holdMs = await advance(consumer, message);
        if (holdMs === undefined) continue;
        await Promise.allSettled(unfinished.map((held) => consumer.inbox.release(held, holdMs)));
        return unfinished;
      } catch (thrown) {
        return releaseMessages(consumer, unfinished, thrown);
      }
    }
    return [];
  };
  return (await Promise.all([...groups].map(consumeGroup))).flat();
}

/** Returns how long the message must wait, or nothing when it is done. */
async function advance<Message extends IncomingMessage>(
  consumer: OrderedConsumer<Message>,
  message: Message,
): Promise<number | undefined> {
  const { engine, sender, inbox } = consumer;
  const scanner = engine.scannerFor(inbox.entryStep);
  const { deliveries, unreadable } = await readMessage(message, inbox.entryStep, sender.routes.blobs, scanner);
  if (unreadable) return void (await sender.store(unreadable));

  const saved = new ProgressRecord(consumer, message);
  const progress = await saved.load();
  // After a crash, progress is saved before each event, so that another crash shows which event caused it.
  const isCareful = progress.crashes > 0;
  for (;;) {
    if (progress.pending.length === 0) {
      const next = deliveries[progress.started++];
      if (next === undefined) return undefined;
      progress.pending = [next];
    }
    const waitMs = waitFor(progress.pending);
    if (waitMs > 0 || Date.now() >= engine.deadlineMs) return saved.hold(progress, waitMs);
    if (isCareful) await saved.save({ ...progress, crashes: Math.max(progress.crashes, 1) });
    const leftovers =
      progress.crashes > CRASHES_ALLOWED ? asCrashDeadLetters(progress) : await engine.run(progress.pending, true);
    const { waiting, flushed } = leftovers;
    const finished = { ...leftovers, waiting: [], flushed: waiting.length > 0 ? [] : flushed };
    if (!isEmpty(finished)) await sender.store(finished);
    progress.pending = waiting;
    progress.crashes = 0;
    if (waiting.length === 0) continue;
    const holdMs = await saved.hold(progress, waitFor(waiting));
    // A flushed batch may be among the waiting events, so its copy in the journal can go only now.
    if (flushed?.length) await sender.store({ ...noLeftovers(), flushed });
    return holdMs;
  }
}

function waitFor(pending: readonly Delivery[]): number {
  return Math.max(0, Math.min(...pending.map(({ notBeforeMs = 0 }) => notBeforeMs)) - Date.now());
}

function asCrashDeadLetters({ pending }: Progress): Leftovers {
  const dead = pending.map((delivery) => ({ delivery, reason: crashReason(CRASHES_ALLOWED) }));
  return { waiting: [], forwarded: [], dead };
}

class ProgressRecord<Message extends IncomingMessage> {
  private readonly key: string;
  private version = 0;

  constructor(
    private readonly consumer: OrderedConsumer<Message>,
    private readonly message: Message,
  ) {
    this.key = `progress:${message.id}`;
  }

  async load(): Promise<Progress> {
    if (this.message.receiveCount === 1) return { started: 0, pending: [], crashes: 0 };
    const record = (await this.consumer.store.read([this.key])).get(this.key);
    const opened = record && (await unwrap(record.body, this.consumer.sender.routes.blobs));
    if (!record || !opened) return { started: 0, pending: [], crashes: 1 };
    this.version = record.version;
    const text = toText(opened.content);
    const headingEnd = text.indexOf('\n');
    const { started, crashes, heldAtReceive } = JSON.parse(text.slice(0, headingEnd)) as Record<string, number>;
    const wasHeld = heldAtReceive === this.message.receiveCount - 1;
    const pending = readFrame(text.slice(headingEnd + 1));
    return { started: started ?? 0, pending, crashes: wasHeld ? 0 : (crashes ?? 0) + 1 };
  }

  async hold(progress: Progress, waitMs: number): Promise<number> {
    await this.save({ ...progress, crashes: 0 }, this.message.receiveCount);
    return waitMs;
  }

  async save({ started, crashes, pending }: Progress, heldAtReceive?: number): Promise<void> {
    const { store, sender } = this.consumer;
    const text = `${JSON.stringify({ started, crashes, heldAtReceive })}\n${writeFrame(pending)}`;
    const body = await wrap('state', text, {
      maxBytes: store.maxBytes,
      compress: store.compress,
      blobs: sender.routes.blobs,
    });
    await store.putExpiring(this.key, { version: ++this.version, body });
  }
}
