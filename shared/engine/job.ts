import type { Event } from '../event.js';
import type { Booking } from '../rate/limit.js';
import {
  type BatchedEvents,
  type BatchId,
  type Delivery,
  type Identity,
  type Leftovers,
  noLeftovers,
} from './delivery.js';
import type { RetryProgress } from './retry-policy.js';

/** All the work that one batch of events causes. It is done when none of it is in a sink or waiting for a quick retry. */
export class Job {
  readonly leftovers: Leftovers = noLeftovers();
  readonly done: Promise<Leftovers>;
  /** Whether any of its events may be followed step by step. */
  isTraced = false;
  private open = 1;
  private batches: { readonly open: Map<BatchId, BatchedEvents>; readonly flushed: BatchId[] } | undefined;
  private resolve: (leftovers: Leftovers) => void = () => {};

  constructor(readonly isOrdered = false) {
    this.done = new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  retain(): void {
    this.open++;
  }

  release(): void {
    if (--this.open > 0) return;
    const { leftovers, batches } = this;
    this.resolve(batches ? { ...leftovers, batched: [...batches.open.values()], flushed: batches.flushed } : leftovers);
  }

  addToBatch(added: BatchedEvents): void {
    this.batches ??= { open: new Map(), flushed: [] };
    const earlier = this.batches.open.get(added.batch);
    if (earlier === undefined) this.batches.open.set(added.batch, added);
    else for (const event of added.events) earlier.events.push(event);
  }

  /** `size` is how many events the batch had before the push that ended it. */
  endBatch(batch: BatchId, size: number): void {
    this.batches ??= { open: new Map(), flushed: [] };
    // A batch that this job filled by itself was never stored.
    if (size > (this.batches.open.get(batch)?.events.length ?? 0)) this.batches.flushed.push(batch);
    this.batches.open.delete(batch);
  }
}

/** One event of a job, on its way through the engine. */
export interface JobItem extends Identity, RetryProgress {
  readonly job: Job;
  readonly port: string;
  readonly event: Event;
  readonly hops: number;
  /** When its step began to retry it without a queue. */
  readonly retryingSinceMs?: number;
  readonly booking?: Booking | undefined;
  /** At a sink with a `rate`: its key, and whether it may wait there without holding up its source. */
  readonly rateKey?: string | undefined;
  readonly mayHold?: boolean;
  /** Tells the pipeline that emitted the event whether the sink took it. */
  readonly report: ((delivered: boolean) => void) | undefined;
}

// What is made for each event comes from a constructor. Having seen the objects of a literal outlive one collection,
// V8 puts all later ones in its old space, where they keep their events and input until a full collection.

/** An event that has just come to a step. */
export class FreshItem implements JobItem {
  readonly attempts: number = 0;

  constructor(
    readonly job: Job,
    readonly port: string,
    readonly event: Event,
    readonly lineage: string,
    readonly index: number,
    readonly path: number,
    readonly hops: number,
    readonly report: JobItem['report'],
  ) {}
}

class LeftDelivery implements Delivery {
  constructor(
    readonly step: string,
    readonly port: string,
    readonly event: Event,
    readonly lineage: string,
    readonly index: number,
    readonly path: number,
    readonly attempts: number,
    readonly waitedMs: number | undefined,
    readonly hops: number,
    readonly notBeforeMs: number | undefined,
  ) {}
}

export function toJobItem(job: Job, delivery: Delivery): JobItem {
  const { port, event, lineage, index, path, attempts, waitedMs, hops } = delivery;
  const item = new FreshItem(job, port, event, lineage, index, path, hops, undefined);
  const { booking } = delivery;
  if (attempts === 0 && waitedMs === undefined && booking === undefined) return item;
  return { ...item, attempts, waitedMs, booking };
}

export function toDelivery(step: string, item: JobItem, notBeforeMs?: number): Delivery {
  const { port, event, lineage, index, path, attempts, waitedMs, hops } = item;
  const delivery = new LeftDelivery(step, port, event, lineage, index, path, attempts, waitedMs, hops, notBeforeMs);
  return item.booking === undefined ? delivery : { ...delivery, booking: item.booking };
}
