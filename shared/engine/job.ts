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

export function toJobItem(job: Job, delivery: Delivery): JobItem {
  const { port, event, lineage, index, path, attempts, waitedMs, hops } = delivery;
  const item = { job, port, event, lineage, index, path, attempts, hops, report: undefined };
  const { booking } = delivery;
  return waitedMs === undefined && booking === undefined ? item : { ...item, waitedMs, booking };
}

export function toDelivery(step: string, item: JobItem, notBeforeMs?: number): Delivery {
  const { port, event, lineage, index, path, attempts, waitedMs, hops } = item;
  const delivery = { step, port, event, lineage, index, path, attempts, waitedMs, hops, notBeforeMs };
  return item.booking === undefined ? delivery : { ...delivery, booking: item.booking };
}
