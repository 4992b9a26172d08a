import type { Plan } from '../../../compiler/plan/plan.js';
import type { DeadDelivery, Delivery, Leftovers } from '../../../shared/engine/delivery.js';
import type { Engine } from '../../../shared/engine/engine.js';
import { isOutlet } from './app-steps.js';
import type { PendingWork } from './pending-work.js';
import type { VirtualClock } from './virtual-clock.js';

export interface MemoryBuffersOptions {
  readonly plan: Plan;
  readonly engine: Engine;
  readonly clock: VirtualClock;
  readonly pendingWork: PendingWork;
  /** Called for each event that leaves the app through a remote buffer. */
  onLeave(delivery: Delivery): void;
}

/**
 * The in-memory queues of a case. They store the engine's leftovers, and deliver them again when the virtual clock says
 * so.
 */
export class MemoryBuffers {
  readonly dead: DeadDelivery[] = [];
  /** How many events wait for a retry. */
  waiting = 0;
  /** For each FIFO buffer, the event that is under way and then those behind it. */
  private readonly fifoQueues = new Map<string, Delivery[]>();
  private readonly outlets = new Set<string>();

  constructor(private readonly options: MemoryBuffersOptions) {
    for (const one of options.plan.steps) {
      if (isOutlet(one)) this.outlets.add(one.step.name);
      else if (one.buffer?.fifo) this.fifoQueues.set(one.step.name, []);
    }
  }

  store({ waiting, forwarded, dead }: Leftovers): void {
    for (const deadLetter of dead) this.dead.push(deadLetter);
    for (const delivery of waiting) this.whenDue([delivery], () => this.pass([delivery]));
    const unordered: Delivery[] = [];
    for (const delivery of forwarded) {
      const queue = this.fifoQueues.get(delivery.step);
      if (this.outlets.has(delivery.step)) this.options.onLeave(delivery);
      else if (queue === undefined) unordered.push(delivery);
      else if (queue.push(delivery) === 1) this.passInOrder(queue, [delivery]);
    }
    if (unordered.length > 0) this.pass(unordered);
  }

  private pass(deliveries: readonly Delivery[]): void {
    this.run(deliveries, false, (leftovers) => this.store(leftovers));
  }

  private passInOrder(queue: Delivery[], pending: readonly Delivery[]): void {
    this.run(pending, true, ({ waiting, ...finished }) => {
      this.store({ ...finished, waiting: [] });
      if (waiting.length > 0) return this.whenDue(waiting, () => this.passInOrder(queue, waiting));
      queue.shift();
      if (queue.length > 0) this.passInOrder(queue, queue.slice(0, 1));
    });
  }

  private run(deliveries: readonly Delivery[], isOrdered: boolean, then: (leftovers: Leftovers) => void): void {
    const { engine, pendingWork } = this.options;
    pendingWork.add(
      engine
        .run(
          deliveries.map((one) => ({ ...one, hops: one.hops + 1 })),
          isOrdered,
        )
        .then(then),
    );
  }

  private whenDue(deliveries: readonly Delivery[], resume: () => void): void {
    const { clock } = this.options;
    this.waiting += deliveries.length;
    clock.after(Math.min(...deliveries.map(({ notBeforeMs = 0 }) => notBeforeMs)) - clock.nowMs, () => {
      this.waiting -= deliveries.length;
      resume();
    });
  }
}
