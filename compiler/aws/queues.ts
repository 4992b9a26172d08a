import type { Route } from '../../shared/aws/function-program.js';
import type { Unlinked } from '../code.js';
import { instanceOf, type PlannedStep } from '../plan/plan.js';
import type { Settings } from '../settings.js';
import type { QueuePlan } from './deployment.js';
import type { Layout } from './layout.js';
import { partitionsOf } from './partitions.js';

/** Which queues a layout needs, and which of them an event for a step goes to. */
export class Queues {
  private readonly byName = new Map<string, QueuePlan>();

  constructor(
    private readonly layout: Layout,
    settings: Settings,
  ) {
    for (const buffer of layout.buffers) this.addBuffer(buffer);
    for (const [instance, [step]] of layout.stateful) {
      this.add({
        ...{ name: stateQueueOf(instance), fifo: true, holdsGroups: true, stateShape: step?.stateShape },
        ownership: 'ours',
        stateParts: step?.stateParts,
        partitions: step?.partitionable ? partitionsOf(step, settings) : undefined,
      });
    }
  }

  get all(): QueuePlan[] {
    return [...this.byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  get(name: string): QueuePlan {
    return this.byName.get(name) as QueuePlan;
  }

  add(queue: QueuePlan): string {
    this.byName.set(queue.name, queue);
    return queue.name;
  }

  /** The queues that a buffer's worker reads. */
  inboxesOf(buffer: string): string[] {
    return this.byName.has(sideQueueOf(buffer)) ? [buffer, sideQueueOf(buffer)] : [buffer];
  }

  /** The queue for retries, and for any other event that is on its way to a step of this buffer's worker. */
  retryQueueOf(buffer: string): string {
    const { fifo, queueName } = this.get(buffer);
    return fifo && queueName === undefined ? buffer : this.standardInboxOf(buffer);
  }

  routeTo(step: string, preferredWorker: string | undefined): Unlinked<Route> | undefined {
    const planned = this.layout.get(step);
    if (planned.buffer) return { queue: step };
    const worker = this.layout.workerOf(step, preferredWorker) ?? preferredWorker;
    if (worker === undefined) return undefined;
    if (!planned.stateful) return { queue: this.retryQueueOf(worker) };
    const queue = stateQueueOf(instanceOf(planned));
    const route = { queue, whileDelayed: this.standardInboxOf(worker) };
    const count = this.byName.get(queue)?.partitions ?? 1;
    if (count === 1 || planned.step.kind !== 'pipeline') return route;
    return { ...route, partitions: { count, create: planned.step.create, instance: planned.step.instance } };
  }

  /**
   * The route from a request that is delivered directly. An event for a keeper goes by the worker, so that one send
   * stores all that is left of the request, and the worker can pack many such events into one message.
   */
  directRouteTo(step: string, worker: string | undefined): Unlinked<Route> | undefined {
    const route = this.routeTo(step, worker);
    return route?.whileDelayed ? { queue: route.whileDelayed } : route;
  }

  private standardInboxOf(buffer: string): string {
    return this.inboxesOf(buffer).at(-1) as string;
  }

  private addBuffer(planned: PlannedStep): void {
    const { step, buffer } = planned;
    const { fifo = false, remote } = buffer ?? {};
    const isRead = this.layout.isRead(planned);
    this.add({
      ...{ name: step.name, fifo, holdsGroups: fifo, queueName: remote?.queueName, region: remote?.region },
      ownership: isRead && !remote?.existing ? 'ours' : 'theirs',
      buffer: { step: step.name, label: step.label, holdsTicks: this.layout.holdsTicks(planned) },
    });
    // Other nodes may read a remote queue, so retries cannot go there. A FIFO queue cannot delay a window's wake-up.
    const hasState = [...(this.layout.workerSteps.get(step.name) ?? [])].some((name) => this.layout.get(name).stateful);
    if (isRead && (remote || (fifo && hasState)))
      this.add({ name: sideQueueOf(step.name), fifo: false, ownership: 'ours' });
  }
}

function sideQueueOf(buffer: string): string {
  return `${buffer}/retries`;
}

export function stateQueueOf(instance: string): string {
  return `${instance}/state`;
}
