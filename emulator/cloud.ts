import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { newSeed, seriesOf } from './chance.js';
import { LogLines } from './cloudwatch/log-lines.js';
import { Metrics } from './cloudwatch/metrics.js';
import { NotModelled } from './gateway/service.js';
import { Iam } from './iam/iam.js';
import type { StandIn } from './stand-ins.js';
import type { Deployed, Stack } from './template/stack.js';
import type { EmulatorOptions } from './types.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface Deletion {
  /** The stack as it was. */
  readonly stack: Stack;
  status: 'DELETE_IN_PROGRESS' | 'DELETE_COMPLETE' | 'DELETE_FAILED';
  reason?: string;
}

/** What outlives an update of the stack. */
export interface Account {
  readonly violations: string[];
  readonly data: Map<string, unknown>;
  /** What updates and deletions of the stack have left in the account. */
  retained: Deployed[];
  /** By the stack's id. */
  readonly deletions: Map<string, Deletion>;
  deleteStack(): Promise<void>;
}

/** What the parts that run one template share. An update builds a new cloud, and new parts, in the same account. */
export class Cloud {
  readonly violations: string[];
  /** Reasons to refuse the template, gathered while the parts are built and reported together. */
  readonly problems: string[] = [];
  readonly standIns: StandIn[] = [];
  readonly iam: Iam;
  readonly metrics: Metrics;
  readonly logLines: LogLines;
  readonly seed: number;
  /** The running invocations that count against the account's concurrency limit. */
  concurrency = 0;
  readonly #stopping = new AbortController();

  constructor(
    readonly options: EmulatorOptions,
    readonly stack: Stack,
    readonly endpoint: string,
    readonly account: Account,
  ) {
    this.violations = account.violations;
    this.iam = new Iam(stack, this.problems);
    this.seed = options.seed ?? this.lasting('seed', newSeed);
    this.metrics = this.lasting('metrics', () => new Metrics());
    this.logLines = this.lasting('log lines', () => new LogLines());
    setMaxListeners(0, this.stopping);
  }

  /** Aborted when triggers must take no more work. */
  get stopping(): AbortSignal {
    return this.#stopping.signal;
  }

  /**
   * Data that outlives updates, such as a service's records or its embedded server. Only the first call with a key
   * makes it. Every part is closed when the emulator stops and no sooner, so whichever made it can close it.
   */
  lasting<T>(key: string, make: () => T): T {
    if (!this.account.data.has(key)) this.account.data.set(key, make());
    return this.account.data.get(key) as T;
  }

  /** A client may delete only what has left the stack: nothing here copes with losing a resource that is in use. */
  checkRetained(arn: string): void {
    const isInUse = this.stack.resources.some((each) => each.arn === arn);
    if (isInUse || !this.account.retained.some((each) => each.arn === arn))
      throw new NotModelled(`deleting ${arn}, which no stack has left behind`);
  }

  /** Frees the name of a retained resource that a client has deleted. */
  release(arn: string): void {
    this.account.retained = this.account.retained.filter((each) => each.arn !== arn);
  }

  stopTriggers(): void {
    this.#stopping.abort();
  }

  chance(purpose: string): () => number {
    return seriesOf(this.seed, purpose);
  }

  notice(message: string): void {
    this.options.onNotice(message);
  }

  violation(message: string): void {
    if (this.violations.includes(message)) return;
    this.violations.push(message);
    this.notice(message);
  }

  /** Waits, and says whether the emulator is still running. */
  async pause(ms: number): Promise<boolean> {
    const end = Date.now() + ms;
    while (Date.now() < end && !this.stopping.aborted) {
      await sleep(Math.min(end - Date.now(), LONGEST_TIMER_MS), undefined, { signal: this.stopping }).catch(() => {});
    }
    return !this.stopping.aborted;
  }
}
