import { entryOf } from '../collections.js';
import {
  type BatchedEvents,
  type BatchId,
  type DeadDelivery,
  type Delivery,
  ENTRY_STEP,
  type Leftovers,
  mergeLeftovers,
  TICK_PORT,
} from '../engine/delivery.js';
import { writeDeadLetter } from './dead-letter.js';
import { type BlobStore, TooLargeError, wrap } from './envelope.js';
import { packFrames } from './frame.js';
import type { OutgoingMessage, QueueWriter } from './queue.js';

/** Waits are rounded up to this, so that events that failed together come back in one frame. */
const WAIT_STEP_MS = 250;
const DETOUR_MS = 10_000;

export interface Destination {
  readonly queue: QueueWriter;
  /** The buffer that reads this queue. Its events name no step, since another app may call the buffer something else. */
  readonly entryStep?: string | undefined;
  /** For a stateful step in partitions, the message group of an event. */
  readonly groupOf?: ((delivery: Delivery) => string) | undefined;
}

/** Keeps the events of open batches on disk, where a host has their pipeline's state in memory alone. */
export interface BatchJournal {
  /** Stores what went into batches, and then removes what was stored for those that are flushed. */
  record(batched: readonly BatchedEvents[], flushed: readonly BatchId[]): Promise<void>;
}

export interface Routes {
  readonly journal?: BatchJournal;
  destinationOf(step: string, isDelayed: boolean): Destination;
  readonly deadLetters: QueueWriter;
  /** Called when a send fails. It may return another queue, in which the events wait to be sent again. */
  detour?(failed: QueueWriter, cause: unknown): QueueWriter | undefined;
  /** For reading oversized messages. */
  readonly blobs: BlobStore | undefined;
}

/** The events for one queue that may share frames: by when they are due, then by message group. */
type Parcels = Map<number, Map<string | undefined, Delivery[]>>;

/** Stores leftovers in queues. Calls that come together share frames and requests, and keep their order. */
export class QueueSender {
  private gathering: { readonly all: Leftovers[]; readonly stored: Promise<void> } | undefined;
  private last: Promise<unknown> = Promise.resolve();

  constructor(readonly routes: Routes) {}

  store(leftovers: Leftovers): Promise<void> {
    if (this.gathering === undefined) {
      const all: Leftovers[] = [];
      const stored = this.last.then(async () => {
        await new Promise(setImmediate);
        this.gathering = undefined;
        const { waiting, forwarded, dead, batched = [], flushed = [] } = mergeLeftovers(all);
        await allOrFirstError([this.send([...forwarded, ...waiting]), sendDeadLetters(this.routes.deadLetters, dead)]);
        if (batched.length + flushed.length > 0) await this.routes.journal?.record(batched, flushed);
      });
      this.gathering = { all, stored };
      this.last = stored.catch(() => {});
    }
    this.gathering.all.push(leftovers);
    return this.gathering.stored;
  }

  /** Sends events on by one hop, at most `mostEvents` to a frame. */
  async send(deliveries: readonly Delivery[], mostEvents?: number): Promise<void> {
    const byQueue = new Map<QueueWriter, Parcels>();
    const nowMs = Date.now();
    for (const delivery of deliveries) {
      const dueMs = delivery.notBeforeMs ?? 0;
      const notBeforeMs = dueMs > nowMs ? roundUp(dueMs, nowMs) : undefined;
      const { queue, entryStep, groupOf } = this.routes.destinationOf(delivery.step, notBeforeMs !== undefined);
      const step = delivery.step === entryStep ? ENTRY_STEP : delivery.step;
      const byDue = entryOf(byQueue, queue, (): Parcels => new Map());
      const byGroup = entryOf(byDue, notBeforeMs ?? 0, () => new Map<string | undefined, Delivery[]>());
      entryOf(byGroup, groupOf?.(delivery), () => []).push({ ...delivery, step, notBeforeMs, hops: delivery.hops + 1 });
    }
    const sendOrDetour = ([queue, byDue]: [QueueWriter, Parcels]): Promise<void> =>
      this.sendFrames(queue, byDue, mostEvents).catch((cause: unknown) => {
        const detour = this.routes.detour?.(queue, cause);
        if (detour === undefined) throw cause;
        const failed = deliveries.filter(
          ({ step, notBeforeMs = 0 }) => this.routes.destinationOf(step, notBeforeMs > nowMs).queue === queue,
        );
        return this.sendFrames(detour, new Map([[Date.now() + DETOUR_MS, new Map([[undefined, failed]])]]), mostEvents);
      });
    await allOrFirstError([...byQueue].map(sendOrDetour));
  }

  private async sendFrames(queue: QueueWriter, byDue: Parcels, mostEvents?: number): Promise<void> {
    const messages: OutgoingMessage[] = [];
    const oversized: DeadDelivery[] = [];
    const parcels = [...byDue].flatMap(([dueMs, byGroup]) => [...byGroup].map((parcel) => [dueMs, ...parcel] as const));
    for (const [dueMs, group, deliveries] of parcels) {
      const frames = packFrames(deliveries, mostEvents);
      for (let frame = frames.shift(); frame !== undefined; frame = frames.shift()) {
        const { length } = frame.deliveries;
        const events = frame.deliveries.reduce((sum, { port }) => sum + Number(port !== TICK_PORT), 0);
        try {
          const body = await wrap('frame', frame.text, queue);
          messages.push({ body, events, delayMs: Math.max(0, dueMs - Date.now()), ...(group && { group }) });
        } catch (thrown) {
          if (!(thrown instanceof TooLargeError)) throw thrown;
          if (length > 1) frames.unshift(...packFrames(frame.deliveries, Math.ceil(length / 2)));
          else oversized.push({ delivery: frame.deliveries[0] as Delivery, reason: `too large: ${thrown.message}` });
        }
      }
    }
    await allOrFirstError([queue.send(messages), sendDeadLetters(this.routes.deadLetters, oversized)]);
  }
}

export async function sendDeadLetters(queue: QueueWriter, dead: readonly DeadDelivery[]): Promise<void> {
  if (dead.length === 0) return;
  const messages: OutgoingMessage[] = [];
  for (const one of dead) {
    messages.push({ body: await wrap('letter', writeDeadLetter(one), queue), events: 1, delayMs: 0 });
  }
  await queue.send(messages);
}

/** The longer the wait, the coarser the step: jitter then spreads retries over a few frames, not one each. */
function roundUp(dueMs: number, nowMs: number): number {
  const stepMs = WAIT_STEP_MS * 2 ** Math.max(0, Math.floor(Math.log2((dueMs - nowMs) / 60_000)) + 3);
  return Math.ceil(dueMs / stepMs) * stepMs;
}

/** Unlike `Promise.all`, leaves nothing running when it fails: a function may be frozen right after. */
async function allOrFirstError(work: readonly Promise<void>[]): Promise<void> {
  for (const result of await Promise.allSettled(work)) if (result.status === 'rejected') throw result.reason;
}
