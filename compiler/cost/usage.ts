import type { Batching } from './polling.js';

const METERS = [
  'invocations',
  'gbSeconds',
  'sqsRequests',
  'fifoRequests',
  'idleSqsRequests',
  'idleFifoRequests',
  'dynamoCalls',
  'readUnits',
  'writeUnits',
  'rateReadUnits',
  'rateWriteUnits',
  'storedBytes',
  'dedupeWrites',
  'dedupeReads',
  /** A number of records, and not a rate. */
  'dedupeKeysKept',
  's3Puts',
  'socketMessages',
  'scheduleRuns',
  'logBytes',
] as const;

export type Meter = (typeof METERS)[number];

export interface QueueLoad {
  messages: number;
  receives: number;
  invocations: number;
}

export interface Work {
  readonly invocations: number;
  readonly events: number;
  readonly seconds: number;
}

/** What one design uses in a second. */
export class Usage {
  readonly meters = Object.fromEntries(METERS.map((meter) => [meter, 0])) as Record<Meter, number>;
  readonly queues = new Map<string, QueueLoad>();
  /** The steps that deliver events, and so report metrics. */
  readonly sinks = new Set<string>();
  /** The events that come to each step with a `rate`. */
  readonly paced = new Map<string, number>();
  /** How many metrics of its own each stateful step reports. */
  readonly stepMetrics = new Map<string, number>();
  private readonly work = new Map<string, Work>();

  add(meter: Meter, amount: number): void {
    this.meters[meter] += amount;
  }

  workOf(runner: string): Work {
    return this.work.get(runner) ?? { invocations: 0, events: 0, seconds: 0 };
  }

  addWork(runner: string, more: Work): void {
    const { invocations, events, seconds } = this.workOf(runner);
    this.work.set(runner, {
      invocations: invocations + more.invocations,
      events: events + more.events,
      seconds: seconds + more.seconds,
    });
  }

  addLoad(queue: string, messages: number, { perReceive, perInvocation }: Batching): void {
    const load = this.queues.get(queue) ?? { messages: 0, receives: 0, invocations: 0 };
    load.messages += messages;
    load.receives += messages / perReceive;
    load.invocations += messages / perInvocation;
    this.queues.set(queue, load);
  }
}
