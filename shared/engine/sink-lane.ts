import type { Connector, Outcome, WriteTime } from '../connectors/kit/connector.js';
import { type Metered, unmetered } from '../connectors/kit/metered.js';
import { Failure, toFailure } from '../failure.js';
import { pollSockets } from '../waiting.js';
import { Breaker } from './breaker.js';
import type { ConnectorHandle } from './connector-handle.js';
import type { ConnectorNode } from './connector-node.js';
import type { EngineContext } from './engine-context.js';
import { graceLeftMs } from './hang-grace.js';
import type { JobItem } from './job.js';
import { failureOf, mapFailure, NoAttempt } from './outcomes.js';
import type { Pacing, WriteMeter } from './pacing.js';
import { waitWhileDown } from './retry-policy.js';
import type { ConnectorStep } from './step.js';

const DEFAULT_BATCH = 1000;
const DEFAULT_WRITE_TIMEOUT_MS = 10_000;
/** After a write has taken this long, the events behind it go to a queue, so that other sinks are not held up. */
const STALL_MS = 3000;
const STALLED_WAIT_MS = 3000;
/** Any failure may come from a rotated secret. Unless the peer says so, secrets are fetched at most this often. */
const SECRET_RECHECK_MS = 10_000;
/** A sink that `gathers` is written to when no event has come for this long, or after the longest wait. */
const GATHER_QUIET_MS = 20;
const GATHER_MOST_MS = 1000;

class WriteTimeout extends Failure {}

interface Batch {
  readonly node: ConnectorNode;
  readonly items: JobItem[];
}

/** The queue in front of one sink. It writes in order, a batch at a time, independently of every other sink. */
export class SinkLane {
  private readonly breaker = new Breaker();
  /** Runs of items for the same step and port. */
  private waiting: Batch[] = [];
  private isPumping = false;
  private isStalled = false;
  /** The writes under way, for a sink that takes several at once. */
  private readonly running = new Set<Promise<void>>();
  private onRoom: (() => void) | undefined;
  private slowWrites = 0;
  private successes = 0;
  private connector: Connector | undefined;

  constructor(
    private readonly step: ConnectorStep,
    private readonly handle: ConnectorHandle,
    private readonly context: EngineContext,
    readonly pacing?: Pacing,
    private readonly noun: 'sink' | 'function' = 'sink',
  ) {}

  push(node: ConnectorNode, item: JobItem): void {
    if (this.isStalled) {
      this.setAside(node, item);
      return;
    }
    item.job.retain();
    const last = this.waiting.at(-1);
    const fits = last !== undefined && last.items.length < DEFAULT_BATCH;
    if (fits && last.node === node && last.items[0]?.port === item.port) last.items.push(item);
    else this.waiting.push({ node, items: [item] });
    if (this.isPumping) return;
    this.isPumping = true;
    queueMicrotask(() => void this.pump());
  }

  private async pump(): Promise<void> {
    for (let batch = this.nextBatch(); batch !== undefined; batch = this.nextBatch()) {
      if (this.connector?.gathers) await this.gather(batch, this.connector.maxBatch ?? DEFAULT_BATCH);
      const most = this.concurrencyOf(batch.node);
      if (this.running.size > 0 && (most === 1 || this.handle.usesSecrets)) await this.makeWay(most);
      if (most === 1) await this.take(batch);
      else await this.takeBeside(batch, most);
    }
    this.isPumping = false;
  }

  private async take({ node, items }: Batch): Promise<void> {
    const admitted = this.admit(node, items);
    if (admitted.length > 0) await this.deliverInTurn(node, admitted);
    for (const { job } of items) job.release();
  }

  /** Starts a write beside those under way, and resolves when there is room for another. */
  private async takeBeside(batch: Batch, most: number): Promise<void> {
    const write: Promise<void> = this.take(batch).then(() => {
      this.running.delete(write);
      this.onRoom?.();
    });
    this.running.add(write);
    if (this.running.size >= most) await new Promise<void>((resolve) => (this.onRoom = resolve));
  }

  /** Lets the writes under way end, if the next must be alone or the sink must be opened with a new secret. */
  private async makeWay(most: number): Promise<void> {
    const isAlone = most === 1 || (await this.withinTime(() => this.handle.isOutdated()).catch(() => false));
    if (isAlone) await Promise.all(this.running);
  }

  /** A sink that is down is probed with one write. */
  private concurrencyOf({ step }: ConnectorNode): number {
    return step.keepsOrder || !this.breaker.isClosed ? 1 : (this.connector?.concurrency ?? 1);
  }

  private nextBatch(): Batch | undefined {
    const first = this.waiting[0];
    let most = this.connector?.maxBatch ?? DEFAULT_BATCH;
    const retried = first && this.connector?.retriesAlone ? first.items.findIndex(({ attempts }) => attempts > 0) : -1;
    if (retried >= 0) most = Math.min(most, retried || 1);
    if (first === undefined || first.items.length <= most) return this.waiting.shift();
    return { node: first.node, items: first.items.splice(0, most) };
  }

  /** Adds to a batch the items that follow it, for as long as they keep coming. */
  private async gather({ node, items }: Batch, most: number): Promise<void> {
    const untilMs = Date.now() + GATHER_MOST_MS;
    const follows = (next: Batch | undefined): next is Batch =>
      next?.node === node && next.items[0]?.port === items[0]?.port && items.length + next.items.length <= most;
    do {
      for (let next = this.waiting[0]; follows(next); next = this.waiting[0]) {
        for (const item of next.items) items.push(item);
        this.waiting.shift();
      }
      if (this.waiting.length > 0 || Date.now() >= untilMs) return;
      await new Promise((resolve) => setTimeout(resolve, GATHER_QUIET_MS));
      // After a long stretch of work the timer fires first, before that work's next turn.
      await pollSockets();
    } while (this.waiting.length > 0);
  }

  /** The items that may go to the sink now. The others are dealt with here. */
  private admit(node: ConnectorNode, items: JobItem[]): JobItem[] {
    const nowMs = Date.now();
    const { isWindingDown } = this.context;
    if (this.isNearDeadline(nowMs)) {
      for (const item of items) node.requeue(item, 0);
      return [];
    }
    if (this.breaker.isClosed && !isWindingDown) return items;
    return items.filter((item) => {
      if (isWindingDown && item.hops > 0) node.requeue(item, 0);
      else if (this.mayTry(node, item, nowMs)) return true;
      else this.setAside(node, item);
      return false;
    });
  }

  private isNearDeadline(nowMs: number): boolean {
    const { deadlineMs, budgetMs } = this.context.timeLimitOf(this.step);
    return this.context.hasStoppedWriting || deadlineMs - nowMs < Math.min(this.writeTimeoutMs, budgetMs / 2);
  }

  private mayTry(node: ConnectorNode, item: JobItem, nowMs: number): boolean {
    if (this.breaker.admits(item.attempts > 0 || item.hops > 0, nowMs)) return true;
    // A user's handler decides the waits itself, so only a hang keeps its events from the sink.
    return node.step.handler ? !this.breaker.hung : waitWhileDown(node.retryPolicy, item) === undefined;
  }

  /** Queues an event that cannot be tried now. That never counts as an attempt. */
  private setAside(node: ConnectorNode, item: JobItem): void {
    const wait = this.breaker.isClosed || node.step.handler ? undefined : waitWhileDown(node.retryPolicy, item);
    if (wait) node.skip(item, wait, this.breaker.lastReason);
    else node.requeue(item, STALLED_WAIT_MS);
  }

  private get writeTimeoutMs(): number {
    return this.connector?.writeTimeoutMs ?? DEFAULT_WRITE_TIMEOUT_MS;
  }

  private get timeForWriteMs(): number {
    return Math.min(this.writeTimeoutMs, this.context.timeLimitOf(this.step).deadlineMs - Date.now());
  }

  /** Until the sink is open, `deliver` writes nothing. */
  private deliverInTurn(node: ConnectorNode, items: JobItem[]): Promise<void> {
    const { pacing, connector } = this;
    if (pacing === undefined || connector === undefined) return this.deliver(node, items);
    return pacing.pace(node, items, connector, async (going, meter) => {
      // The writes for other keys may have used up the time.
      if (!this.isNearDeadline(Date.now())) return this.deliver(node, going, meter);
      for (const item of going) node.requeue(item, 0);
    });
  }

  private async deliver(node: ConnectorNode, items: JobItem[], meter?: WriteMeter): Promise<void> {
    const stallAfterMs = this.breaker.hung ? 0 : STALL_MS;
    const hasSibling = this.context.sinkCount + Number(this.context.hasAsyncFunction) > 1;
    const { successes } = this;
    let isSlow = false;
    const onSlow = (): void => {
      isSlow = true;
      if (++this.slowWrites >= this.concurrencyOf(node)) this.stall();
    };
    const stall = hasSibling ? setTimeout(onSlow, stallAfterMs) : undefined;
    let outcomes: readonly Outcome[] | undefined;
    try {
      const wasOpen = this.connector !== undefined;
      this.connector = this.handle.ready ?? (await this.withinTime(() => this.handle.getFresh()));
      // The sink's batch size is known only once it is open, so the first batch is cut again.
      if (!wasOpen) return this.returnToFront(node, items);
      const write = this.write.bind(this, this.connector, items, meter);
      outcomes = await (meter?.run(this.timeForWriteMs, write) ?? write());
    } catch (thrown) {
      this.handle.abandonOpening();
      outcomes = items.map(() => ({ failure: toFailure(thrown) }));
    } finally {
      clearTimeout(stall);
      if (isSlow) this.slowWrites--;
      this.isStalled = false;
    }
    if (outcomes && this.handle.usesSecrets) outcomes = await this.allowForRotation(outcomes);
    const nowMs = Date.now();
    // If other writes have got through meanwhile, the sink is not down, whatever became of this one.
    if (successes === this.successes) this.updateBreaker(items, outcomes, nowMs);
    concludeAll(node, items, outcomes, nowMs);
  }

  private returnToFront(node: ConnectorNode, items: JobItem[]): void {
    for (const { job } of items) job.retain();
    this.waiting.unshift({ node, items: [...items] });
  }

  private async write(
    connector: Connector,
    items: JobItem[],
    meter?: WriteMeter,
  ): Promise<readonly Outcome[] | undefined> {
    const { write, process } = connector;
    if (process)
      return Promise.all(items.map((one) => process(one.event, one, this.startWriteTime(meter?.meterOf(one.event)))));
    if (write === undefined) throw new Failure('this connector takes no events', { permanent: true });
    const events = items.map(({ event }) => event);
    const repeated = new Set(items.filter(({ attempts }) => attempts > 0).map(({ event }) => event));
    const outcomes = await this.withinTime((signal) =>
      write.call(connector, events, signal, items[0]?.port, repeated, items),
    );
    if (outcomes !== undefined && outcomes.length !== events.length) {
      throw new Failure(`the sink gave ${outcomes.length} outcomes for ${events.length} events`);
    }
    return outcomes;
  }

  private startWriteTime(metered: Metered = unmetered): WriteTime {
    const untilMs = Date.now() + this.writeTimeoutMs;
    return {
      limit: (work) => metered(() => this.withinTime(work)),
      isUp: () => Date.now() >= untilMs || this.isNearDeadline(Date.now()),
    };
  }

  private withinTime<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const timeoutMs = Math.round(this.timeForWriteMs);
    const abort = new AbortController();
    return new Promise((resolve, reject) => {
      const working = work(abort.signal);
      const expire = (): void => {
        if (graceLeftMs() > 0) {
          timer = setTimeout(expire, graceLeftMs());
          return;
        }
        const cut =
          timeoutMs < Math.floor(this.writeTimeoutMs) ? ", which was all that its function's `timeout` left it" : '';
        const timeout = new WriteTimeout(`the ${this.noun} did not answer within ${timeoutMs} ms${cut}`);
        reject(timeout);
        abort.abort(timeout);
      };
      let timer = setTimeout(expire, timeoutMs);
      Promise.resolve(working)
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  }

  /** Fetches the secrets again after a failure, so that a rotation costs no event. */
  private async allowForRotation(outcomes: readonly Outcome[]): Promise<readonly Outcome[]> {
    const failures = outcomes.flatMap((outcome) => failureOf(outcome) ?? []);
    if (!failures.some((failure) => !(failure instanceof WriteTimeout))) return outcomes;
    const isRefused = failures.some(({ culprit }) => culprit === 'credential' || culprit === 'permission');
    const checking = (): Promise<boolean> => this.handle.isOutdated(isRefused ? 0 : SECRET_RECHECK_MS);
    const isRotated = await this.withinTime(checking).catch(() => undefined);
    const revise = (failure: Failure): Failure => {
      if (isRotated) return new NoAttempt(failure.message);
      const { message, culprit, retryAfterMs } = failure;
      // A peer may stop taking the old value before the new one is stored, or while it cannot be fetched.
      const mayBeRotating = culprit === 'credential' || (culprit === 'permission' && isRotated === undefined);
      return mayBeRotating ? new Failure(message, { culprit, retryAfterMs }) : failure;
    };
    return outcomes.map((outcome) => mapFailure(outcome, revise));
  }

  /** A write counts against the sink only if every event in it failed transiently, and none may be to blame itself. */
  private updateBreaker(items: readonly JobItem[], outcomes: readonly Outcome[] | undefined, nowMs: number): void {
    const isSinksFault = (outcome: Outcome): boolean => {
      if (outcome && 'untried' in outcome) return isSinksFault(outcome.rest);
      const failure = outcome && 'failure' in outcome ? outcome.failure : undefined;
      return failure !== undefined && !failure.permanent && failure.culprit !== 'event';
    };
    const failure = outcomes?.every(isSinksFault) ? failureOf(outcomes[0]) : undefined;
    if (failure === undefined) {
      this.successes++;
      this.breaker.succeeded();
      return;
    }
    // When only events that have failed before hang a sink that was working, it is more likely to be their fault.
    const isSuspectOnly = this.breaker.isWorking && items.every(({ attempts }) => attempts > 0);
    this.breaker.failed(failure.message, failure instanceof WriteTimeout && !isSuspectOnly, nowMs);
  }

  private stall(): void {
    this.isStalled = true;
    for (const { node, items } of this.waiting.splice(0)) {
      for (const item of items) {
        this.setAside(node, item);
        item.job.release();
      }
    }
  }
}

/** A hot loop inside `deliver` would have all of that compiled, at some cost. */
function concludeAll(
  node: ConnectorNode,
  items: JobItem[],
  outcomes: readonly Outcome[] | undefined,
  nowMs: number,
): void {
  for (let at = 0; at < items.length; at++) node.conclude(items[at] as JobItem, outcomes?.[at], nowMs);
}
