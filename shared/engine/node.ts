import type { FaultHandler } from '../api/fault-handler.js';
import { type Event, withMembers, withValue } from '../event.js';
import type { Failure } from '../failure.js';
import type { Logger } from '../log.js';
import { StepTrace } from '../trace/step-trace.js';
import type { Value } from '../values/value.js';
import { forkPath, mixPath } from './delivery.js';
import type { EngineContext } from './engine-context.js';
import { eventIdOf } from './event-id.js';
import { FreshItem, type JobItem, toDelivery } from './job.js';
import { NoAttempt } from './outcomes.js';
import { rateLimited } from './rate-limited-log.js';
import { DEFAULT_RETRY, type RetryPolicy, type Wait } from './retry-policy.js';
import { StepStats } from './stats.js';
import type { Step } from './step.js';
import { handlerVerdict, policyVerdict, type Verdict } from './verdict.js';

/** A queue can only delay by whole seconds, so a shorter wait happens here. A longer one is not worth a function's time. */
const LONGEST_WAIT_IN_PLACE_MS = 999;
/** Short waits add up, and meanwhile hold their source, a reload and the end of a run. */
const LONGEST_RETRYING_IN_PLACE_MS = 3000;

/** Lambda's own limit of 16 hops is turned off, as retries would hit it. This limit ends a loop instead. */
export const DEFAULT_MAX_HOPS = 1000;

export interface Edge {
  readonly step: string;
  readonly port: string;
  /** Missing for a buffer and for a step that runs elsewhere. */
  readonly node: Node | undefined;
  readonly salt: number;
}

/** A step inside an engine: where its events go, and what happens when it fails on one. */
export abstract class Node<Kind extends Step = Step> {
  readonly stats = new StepStats();
  edges: ReadonlyMap<string, readonly Edge[]> = new Map();
  /** The port by which a fault handler's `{ok, Event}` goes on. */
  protected abstract readonly onwardPort: string;
  protected readonly log: Logger;
  private lastUsed = { port: '', among: this.edges, edges: this.edges.get('') };
  readonly trace: StepTrace;
  private readonly logRetry: (message: string) => void;
  private readonly logDeadLetter: (message: string) => void;

  constructor(
    public step: Kind,
    protected readonly context: EngineContext,
  ) {
    const log = context.loggerFor(step.name);
    this.log = log;
    this.trace = new StepTrace(step.name, context.tracer);
    this.logRetry = rateLimited(log.warn);
    this.logDeadLetter = rateLimited(log.error);
  }

  abstract accept(item: JobItem): void;

  /** The paths that it can read from an event's text. */
  get reads(): readonly (readonly string[])[] {
    return (this.step.kind === 'pipeline' && this.step.reads) || [];
  }

  get retryPolicy(): RetryPolicy {
    return (this.step.kind === 'buffer' ? undefined : this.step.retry) ?? DEFAULT_RETRY;
  }

  /** Like `accept`, for an event that has just made a hop and so may be going round a loop. */
  acceptAfterHop(item: JobItem): void {
    const { maxHops = DEFAULT_MAX_HOPS } = this.step;
    if (item.hops <= maxHops) this.accept(item);
    else this.deadLetter(item, `it went through queues or replies more than ${maxHops} times, as in a loop`);
  }

  /** Sends an event that was made from `item` down a port's links. Returns false if the port has none. */
  send(item: JobItem, port: string, event: Event, ordinal = 0, report?: JobItem['report']): boolean {
    const edges = this.edgesOf(port);
    if (edges === undefined) return false;
    this.context.host.tap?.(this.step.name, port, event);
    const { job, lineage, index, hops } = item;
    const forked = forkPath(item.path, ordinal);
    if (job.isTraced) this.notePassed(item, port, event, forked, edges);
    for (const edge of edges) {
      const path = mixPath(forked, edge.salt);
      const next = new FreshItem(job, edge.port, event, lineage, index, path, hops, report);
      if (edge.node === undefined) job.leftovers.forwarded.push(toDelivery(edge.step, next));
      else if (this.isHop(item, port)) edge.node.acceptAfterHop({ ...next, hops: hops + 1 });
      else edge.node.accept(next);
    }
    return true;
  }

  /** Nearly all events leave by the same port as the one before, which spares a look-up. */
  private edgesOf(port: string): readonly Edge[] | undefined {
    const { edges, lastUsed } = this;
    if (lastUsed.port === port && lastUsed.among === edges) return lastUsed.edges;
    this.lastUsed = { port, among: edges, edges: edges.get(port) };
    return this.lastUsed.edges;
  }

  private notePassed(item: JobItem, port: string, event: Event, forked: number, edges: readonly Edge[]): void {
    const next = edges.map(({ step, salt }) => ({ step, id: eventIdOf({ ...item, path: mixPath(forked, salt) }) }));
    // A buffer's ports are its readers, whose names mean nothing to the user.
    this.trace.note(item, 'passed', { detail: this.step.kind === 'buffer' ? 'out' : port, next, event });
  }

  /** Whether leaving by this port counts as a hop, even when no queue lies on the way. */
  protected isHop(_item: JobItem, _port: string): boolean {
    return false;
  }

  /** Retries or dead-letters an event. If `err` is linked, a permanent failure sends `errorEvent` there instead. */
  fail(item: JobItem, failure: Failure, errorEvent: () => Event | readonly Event[], ordinal = 0): void {
    const handler: FaultHandler | undefined = this.step.kind === 'buffer' ? undefined : this.step.handler;
    if (failure instanceof NoAttempt || (!failure.permanent && this.context.isOutOfHurriedTime(this.step))) {
      this.requeue(item, 0);
    } else if (handler !== undefined) {
      item.job.retain();
      void handlerVerdict(handler, failure, item.attempts, item.event.value, this.step.label).then((verdict) => {
        this.applyVerdict(verdict, item, failure);
        item.job.release();
      });
    } else if (failure.permanent && this.edges.has('err')) {
      this.stats.errors++;
      this.trace.note(item, 'failed', { detail: failure.message });
      for (const [at, event] of [errorEvent()].flat().entries()) this.send(item, 'err', event, ordinal + at);
    } else {
      this.applyVerdict(policyVerdict(this.retryPolicy, failure, item), item, failure);
    }
  }

  /** Has the host queue an event that was not tried. This costs neither an attempt nor a hop. */
  requeue(item: JobItem, afterMs: number, why = 'to be taken from its queue again'): void {
    if (item.job.isTraced) this.trace.note(item, 'waiting', { detail: why, untilMs: Date.now() + afterMs });
    this.postpone(withoutHop(item), afterMs);
  }

  /** Has an event wait, untried, for a sink that is down. */
  skip(item: JobItem, { afterMs, waitedMs }: Wait, reason: string): void {
    item.report?.(false);
    this.logRetry(`skipped while the sink is down, again in ${Math.round(afterMs)} ms: ${reason}`);
    this.trace.problem(item, 'retried', `not tried, as the sink is down: ${reason}`, Date.now() + afterMs);
    this.postpone(withoutHop({ ...item, waitedMs }), afterMs);
  }

  /** Ends an event on purpose. */
  drop(item: JobItem, reason: string | undefined): void {
    this.stats.dropped++;
    this.noteDrop(item, reason);
  }

  /** For a drop that a module, a fault handler or a sink asked for. `id` is that of a member of the item's batch. */
  protected noteDrop(item: JobItem, reason: string | undefined, id?: string): void {
    if (reason !== undefined) this.log.debug(`dropped ${id ?? eventIdOf(item)}: ${reason}`);
    this.trace.problem(item, 'dropped', reason ?? 'the step dropped it, and gave no reason', undefined, id);
  }

  protected dropUnlinked(item: JobItem, port: string): void {
    this.stats.dropped++;
    if (this.trace.wantsDrop(item)) this.trace.problem(item, 'dropped', `it left by \`${port}\`, which is not linked`);
  }

  deadLetter(item: JobItem, reason: string): void {
    this.stats.deadLettered++;
    this.logDeadLetter(`dead letter after ${item.attempts} attempt${item.attempts === 1 ? '' : 's'}: ${reason}`);
    this.trace.problem(item, 'dead', reason);
    const delivery = toDelivery(this.step.name, item);
    item.job.leftovers.dead.push({ delivery, reason: this.context.redactor.redact(reason) });
  }

  private applyVerdict(verdict: Verdict, item: JobItem, failure: Failure): void {
    const tried = { ...item, attempts: item.attempts + 1 };
    if (verdict.kind === 'dead') {
      this.deadLetter(tried, verdict.reason);
    } else if (verdict.kind === 'drop') {
      this.drop(item, `its fault handler said so, after: ${failure.message}`);
    } else if (verdict.kind === 'ok') {
      this.trace.note(item, 'failed', { detail: `${failure.message}; its fault handler let it go on` });
      if (!this.send(item, this.onwardPort, replaced(item.event, verdict.value)))
        this.dropUnlinked(item, this.onwardPort);
    } else {
      this.stats.retried++;
      this.logRetry(`attempt ${tried.attempts} failed, again in ${Math.round(verdict.afterMs)} ms: ${failure.message}`);
      const detail = `attempt ${tried.attempts} failed: ${failure.message}`;
      this.trace.problem(item, 'retried', detail, Date.now() + verdict.afterMs);
      this.retry({ ...tried, waitedMs: verdict.waitedMs }, verdict.afterMs);
    }
  }

  private postpone(item: JobItem, afterMs: number): void {
    item.job.leftovers.waiting.push(toDelivery(this.step.name, item, Date.now() + afterMs));
  }

  private retry(item: JobItem, afterMs: number): void {
    const nowMs = Date.now();
    const { retryingSinceMs = nowMs } = item;
    const { deadlineMs } = this.context.timeLimitOf(this.step);
    const limitMs = Math.min(retryingSinceMs + LONGEST_RETRYING_IN_PLACE_MS, deadlineMs);
    if (afterMs > LONGEST_WAIT_IN_PLACE_MS || nowMs + afterMs >= limitMs) {
      // A retry policy has limits of its own. Only the hop limit ends a handler's endless retries.
      this.postpone(item.waitedMs === undefined ? item : withoutHop(item), afterMs);
      return;
    }
    item.job.retain();
    setTimeout(() => {
      this.accept({ ...item, retryingSinceMs });
      item.job.release();
    }, afterMs);
  }
}

/** A fault handler is given a batch as the list of its members' values, so a list that it gives back is a batch too. */
export function replaced(event: Event, value: Value): Event {
  const { batch } = event;
  if (batch === undefined || !Array.isArray(value) || value.length === 0) return withValue(event, value);
  const originOf = (at: number): Event => (value.length === batch.length ? (batch[at] as Event) : event);
  const members = value.map((member, at) => withValue(originOf(at), member));
  return withMembers(event, members);
}

/** Takes back the hop that the next queue will add. */
function withoutHop(item: JobItem): JobItem {
  return { ...item, hops: Math.max(0, item.hops - 1) };
}
