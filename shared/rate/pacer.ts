import { entryOf } from '../collections.js';
import type { Connector } from '../connectors/kit/connector.js';
import { type Metered, unmetered } from '../connectors/kit/metered.js';
import type { ConnectorNode } from '../engine/connector-node.js';
import type { EngineContext } from '../engine/engine-context.js';
import type { JobItem } from '../engine/job.js';
import type { CreatePacing, Pacing, PacingStats, WriteMeter } from '../engine/pacing.js';
import { rateLimited } from '../engine/rate-limited-log.js';
import type { ConnectorStep } from '../engine/step.js';
import type { Event } from '../event.js';
import { messageOf } from '../failure.js';
import type { Account } from './account.js';
import { Accounts } from './accounts.js';
import { Grant, HOLD_MS, newHolderId } from './grant.js';
import { LONGEST_ORDERED_HOLD_MS, paceOf, type RateLimit } from './limit.js';
import { Line, type Waiter } from './line.js';
import { PacedWrite, type Share } from './paced-write.js';
import { LEAD_MS, wakeTimeOf } from './wake.js';
import { describeRate, describeWait } from './wording.js';

/** A longer wait is not worth a function's time. */
const LONGEST_HOLD_MS = 2 * LEAD_MS;
const STORE_DOWN_WAIT_MS = 5000;
const FOR_ITS_TURN = "for its turn under the sink's `rate`";
/** A backlog is logged from this length on, this often and whenever it has doubled. */
const NOTABLE_MS = 10_000;
const NOTICE_EVERY_MS = 60_000;

export const createPacer: CreatePacing = (...parts) => new Pacer(...parts);

/**
 * Two things keep a sink to its rate. Permits are the limit: no request is made without one. The line only says when
 * an event should come and ask for one, so that a backlog waits in its queue and costs next to nothing.
 */
class Pacer implements Pacing {
  readonly stats: PacingStats = { paced: 0, throttled: 0, backlogEndsMs: 0 };
  private readonly accounts: Accounts;
  private readonly line: Line;
  /** Items that wait in place for a key's next permit, in order. */
  private readonly held = new Map<Account, Waiter[]>();
  private readonly warn: (message: string) => void;
  /** The write that began last. A sink whose writes overlap asks for its meter as each begins. */
  private current: PacedWrite | undefined;
  /** Halved when a write runs out of permits, so that the requests of one event come to fit. */
  private mostPermits = Infinity;
  /** Known once the sink is open. */
  private eventsPerRequest: number | undefined;
  private noticed = { atMs: -Infinity, waitMs: 0 };

  constructor(
    private readonly step: ConnectorStep,
    private readonly limit: RateLimit,
    private readonly context: EngineContext,
    private readonly toLane: (node: ConnectorNode, item: JobItem) => void,
  ) {
    this.accounts = new Accounts(context.host, step.instance, limit);
    this.warn = rateLimited(context.loggerFor(step.name).warn);
    this.line = new Line(
      (waiter, turnMs) => this.onBooked(waiter, turnMs),
      (waiter, thrown) => this.withoutStore(waiter, thrown),
    );
  }

  enter(node: ConnectorNode, item: JobItem): void {
    const key = this.limit.keyOf?.(item.event);
    if (typeof key !== 'object') {
      this.admit(node, { ...item, rateKey: key });
      return;
    }
    item.job.retain();
    void key
      .then(
        (rateKey) => this.admit(node, { ...item, rateKey }),
        (thrown: unknown) => node.deadLetter(item, `the \`key\` of its \`rate\` failed: ${messageOf(thrown)}`),
      )
      .finally(() => item.job.release());
  }

  async pace(
    node: ConnectorNode,
    items: readonly JobItem[],
    connector: Connector,
    deliver: (items: JobItem[], meter: WriteMeter) => Promise<void>,
  ): Promise<void> {
    const byKey = new Map<string | undefined, JobItem[]>();
    const { eventsPerRequest = this.limit.eventsPerRequest, maxBatch = Infinity } = connector;
    this.eventsPerRequest = Math.min(eventsPerRequest, maxBatch);
    for (const item of items) {
      if (item.job.isOrdered || this.isBooked(item)) entryOf(byKey, item.rateKey, () => []).push(item);
      else this.admit(node, item);
    }
    // Only some sinks can say which event a request is for. The others get a write for each key.
    const rounds = connector.metersEachEvent ? [[...byKey.values()]] : [...byKey.values()].map((own) => [own]);
    for (const round of rounds) {
      const shares = (await Promise.all(round.map((own) => this.share(node, own)))).flat();
      if (shares.length === 0) continue;
      const write = new PacedWrite(shares, this.limit.count, () => (this.current = write));
      await deliver(write.items, write);
      if (this.current === write) this.current = undefined;
      await this.close(write);
    }
  }

  meterOf(event?: Event): Metered {
    return this.current?.meterOf(event) ?? unmetered;
  }

  private admit(node: ConnectorNode, item: JobItem): void {
    const [turnMs = 0] = item.booking ?? [];
    const waiter = { node, item, account: this.accounts.of(item.rateKey) };
    // A FIFO buffer is a line already.
    if (item.job.isOrdered) this.toLane(node, item);
    else if (!this.isBooked(item)) this.book(waiter);
    else if (turnMs - Date.now() > LONGEST_HOLD_MS) this.postpone(waiter, turnMs);
    else this.toLane(node, { ...item, mayHold: true });
  }

  private isBooked({ booking }: JobItem): boolean {
    return booking?.[1] === paceOf(this.limit);
  }

  /** The lane opens the sink, and then gives the item back. */
  private book(waiter: Waiter, fromMs = 0): void {
    if (this.eventsPerRequest === undefined) this.toLane(waiter.node, waiter.item);
    else this.line.join(waiter, { part: 1 / this.eventsPerRequest, fromMs });
  }

  private onBooked(waiter: Waiter, turnMs: number): void {
    const { node, item } = waiter;
    // Somebody waits for an answer, which cannot come through a queue.
    const mayHold = item.booking === undefined && item.event.replyTo !== undefined;
    const booked = { ...item, mayHold, booking: [turnMs, paceOf(this.limit)] as const };
    if (turnMs - Date.now() <= (mayHold ? LONGEST_HOLD_MS : 0)) {
      this.toLane(node, booked);
      return;
    }
    if (item.booking === undefined) this.stats.paced++;
    this.postpone({ ...waiter, item: booked }, turnMs);
    this.accounts.noteLine(turnMs, item.job);
  }

  /** Takes permits for as many of one key's items as it can. The rest wait. */
  private async share(node: ConnectorNode, items: readonly JobItem[]): Promise<Share[]> {
    const account = this.accounts.of(items[0]?.rateKey);
    const perRequest = this.eventsPerRequest ?? 1;
    const id = newHolderId();
    let count = 0;
    let askAgainMs = account.blockedUntilMs;
    if (!this.held.has(account) && Date.now() >= account.blockedUntilMs) {
      const wanted = Math.min(Math.ceil(items.length / perRequest), this.mostPermits);
      try {
        [count, askAgainMs] = await account.update((ledger) => [ledger.take(id, wanted, HOLD_MS), ledger.nextFreeMs]);
        account.blockedUntilMs = askAgainMs;
      } catch (thrown) {
        for (const item of items) this.withoutStore({ node, item, account }, thrown);
        return [];
      }
    }
    for (const item of items.slice(count * perRequest)) this.wait({ node, item, account }, askAgainMs);
    // A retry is booked anew.
    const going = items.slice(0, count * perRequest).map((item) => ({ ...item, booking: undefined, mayHold: false }));
    return count === 0 ? [] : [{ grant: new Grant(account, id, count), items: going }];
  }

  private wait(waiter: Waiter, freeAtMs: number): void {
    const { item, account } = waiter;
    const [turnMs = Date.now()] = item.booking ?? [];
    const canHold = (mostMs: number): boolean =>
      freeAtMs - Date.now() <= mostMs && freeAtMs < this.context.deadlineMs && !this.context.isWindingDown;
    if (item.job.isOrdered) {
      if (this.held.has(account) || canHold(LONGEST_ORDERED_HOLD_MS)) this.hold(waiter, freeAtMs);
      else waiter.node.requeue(item, freeAtMs - LEAD_MS - Date.now(), FOR_ITS_TURN);
    } else if (freeAtMs - turnMs > this.limit.spanMs + LEAD_MS) {
      // It has missed its turn, as after a stop or a 429. To wait for the very next permit, they would all spin.
      this.book(waiter, freeAtMs);
    } else if (item.mayHold && canHold(LONGEST_HOLD_MS)) {
      this.hold(waiter, freeAtMs);
    } else {
      this.postpone(waiter, freeAtMs);
    }
  }

  private hold(waiter: Waiter, untilMs: number): void {
    waiter.node.trace.note(waiter.item, 'waiting', { detail: FOR_ITS_TURN, untilMs });
    const { account, item } = waiter;
    item.job.retain();
    if (entryOf(this.held, account, () => []).push(waiter) > 1) return;
    setTimeout(() => {
      const waiters = this.held.get(account) ?? [];
      this.held.delete(account);
      for (const { node, item: own } of waiters) {
        this.toLane(node, own);
        own.job.release();
      }
    }, untilMs - Date.now());
  }

  private postpone({ node, item }: Waiter, untilMs: number): void {
    const nowMs = Date.now();
    node.requeue(item, wakeTimeOf(untilMs, nowMs) - nowMs, FOR_ITS_TURN);
    this.stats.backlogEndsMs = Math.max(this.stats.backlogEndsMs, untilMs);
    const waitMs = this.stats.backlogEndsMs - nowMs;
    const isNews = nowMs - this.noticed.atMs >= NOTICE_EVERY_MS || waitMs >= 2 * this.noticed.waitMs;
    if (waitMs < NOTABLE_MS || !isNews) return;
    const notice = { atMs: nowMs, waitMs };
    this.noticed = notice;
    // By then the events that came with this one are in line too.
    queueMicrotask(() => {
      if (this.noticed !== notice) return;
      const wait = describeWait(this.stats.backlogEndsMs - nowMs);
      this.context.loggerFor(this.step.name).info(`at ${describeRate(this.limit)}, its backlog will take ${wait}`);
    });
  }

  private withoutStore({ node, item }: Waiter, thrown: unknown): void {
    this.warn(`events wait, as its requests cannot be counted: ${messageOf(thrown)}`);
    node.requeue(item, STORE_DOWN_WAIT_MS);
  }

  private async close({ shares, throttles, hasBegun }: PacedWrite): Promise<void> {
    const hasRunOut = shares.some(({ grant }) => grant.hasRunOut);
    const most = Math.max(...shares.map(({ grant }) => grant.count));
    this.mostPermits = hasRunOut ? Math.ceil(most / 2) : this.mostPermits + 1;
    const closing = shares.map(({ grant }) => {
      const throttle = throttles.get(grant);
      if (throttle) this.stats.throttled++;
      if (throttle) this.warn(`slowing down, as the peer asks: ${throttle.message}`);
      // A sink that does not count its requests is taken to have made one with each permit.
      return grant.close(hasBegun && grant.made === 0 ? grant.count : 0, throttle);
    });
    // Permits that are not given back come free by themselves.
    for (const closed of await Promise.allSettled(closing))
      if (closed.status === 'rejected') this.warn(`its requests were not entered: ${messageOf(closed.reason)}`);
  }
}
