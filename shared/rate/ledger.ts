import { paceOf, type Rate } from './limit.js';

/** A 429 halves the rate, down to this share of it. */
const LEAST_SHARE = 1 / 64;
/** The share of the rate that comes back in each span without a 429. */
const RECOVERY = 0.05;
/** Above this count, permits come free in groups, which keeps the record small. */
const MOST_TIMES = 50;

type Permits = [untilMs: number, count: number];

interface Entries {
  /** Permits of requests that have ended, by when they come free. */
  used: Permits[];
  /** Permits that a write holds, by the write's id. The time frees them if it never reports back. */
  held: Record<string, Permits>;
  /** The last span that waiting events were booked into, and how many of its requests they have. */
  line?: { atMs: number; requests: number; paceMs: number };
  /** With a key: when the longest of the keys' lines ends. */
  longestLineMs?: number;
  slowed?: { atMs: number; share: number; pausedUntilMs: number };
}

function entriesOf(body: string | undefined): Entries {
  return body === undefined ? { used: [], held: {} } : (JSON.parse(body) as Entries);
}

/** When the last waiting event of a stored ledger has its turn. */
export function lineEndOf(body: string): number {
  const { line, longestLineMs = 0 } = entriesOf(body);
  return Math.max(line?.atMs ?? 0, longestLineMs);
}

/**
 * The account of one limit at one moment. A rate is `count` permits. A peer sees a request at some time between its
 * start and its end, so a permit is taken before the start, and comes free one span after the end.
 */
export class Ledger {
  private readonly entries: Entries;

  constructor(
    body: string | undefined,
    private readonly rate: Rate,
    private readonly skewMs: number,
    private readonly nowMs: number,
  ) {
    const entries = entriesOf(body);
    entries.used = entries.used.filter(([untilMs]) => untilMs > nowMs);
    entries.held = Object.fromEntries(Object.entries(entries.held).filter(([, [untilMs]]) => untilMs > nowMs));
    this.entries = entries;
  }

  toString(): string {
    return JSON.stringify(this.entries);
  }

  /** How many requests a span may have now. */
  get allowed(): number {
    return Math.ceil(this.rate.count * this.share);
  }

  /** Takes up to `wanted` permits, for requests that will have reached the peer within `holdMs`. Gives how many. */
  take(id: string, wanted: number, holdMs: number): number {
    // A write to the store whose answer was lost may have left this id there.
    delete this.entries.held[id];
    const free = this.pausedUntilMs > this.nowMs ? 0 : this.allowed - countOf(this.taken(Infinity));
    const count = Math.max(0, Math.min(wanted, free));
    if (count > 0) this.entries.held[id] = [this.nowMs + holdMs + this.spanMs, count];
    return count;
  }

  /** Takes the next permit ahead of all that wait, if it is sure to be free by `byMs`. Gives that time. */
  reserve(id: string, byMs: number, holdMs: number): number | undefined {
    delete this.entries.held[id];
    const atMs = this.firstFreeMs(Infinity);
    if (atMs > byMs) return undefined;
    this.entries.held[id] = [atMs + holdMs + this.spanMs, 1];
    return atMs;
  }

  /** The earliest that a permit can be free, which is if the requests under way end now. */
  get nextFreeMs(): number {
    return this.firstFreeMs(this.nowMs + this.spanMs);
  }

  /** Leaves `id` with `kept` permits, and enters the requests that ended at these times. */
  settle(id: string, kept: number, endsMs: readonly number[]): void {
    const { held, used } = this.entries;
    const own = held[id];
    if (own && kept > 0) own[1] = kept;
    else delete held[id];
    const stepMs = this.rate.count > MOST_TIMES ? Math.ceil(this.rate.spanMs / MOST_TIMES) : 1;
    for (const endMs of endsMs) {
      const untilMs = Math.ceil((endMs + this.spanMs) / stepMs) * stepMs;
      const same = used.find(([other]) => other === untilMs);
      if (same) same[1]++;
      else used.push([untilMs, 1]);
    }
  }

  /** Acts on a 429. Those of requests that began before the last slowdown are its echo, and do not halve it again. */
  slowDown(startedAtMs: number, retryAfterMs = Math.min(this.rate.spanMs, 1000)): void {
    const { slowed } = this.entries;
    const pausedUntilMs = Math.max(this.pausedUntilMs, this.nowMs + retryAfterMs);
    this.entries.slowed =
      slowed && startedAtMs <= slowed.atMs
        ? { ...slowed, pausedUntilMs }
        : { atMs: this.nowMs, share: Math.max(this.share / 2, LEAST_SHARE), pausedUntilMs };
  }

  /** Gives the next place in line, no sooner than `fromMs`, to an event that takes this part of a request. */
  book(part: number, fromMs: number): number {
    const { count, spanMs } = this.rate;
    const paceMs = paceOf(this.rate);
    const startMs = Math.max(this.nowMs, fromMs, this.pausedUntilMs);
    // Requests take time too, and a line that is booked faster than it moves would wait in running functions.
    const turnMs = spanMs + Math.min(3 * this.skewMs, spanMs / 20);
    let { line } = this.entries;
    if (line?.paceMs !== paceMs || startMs >= line.atMs + turnMs) line = { atMs: startMs, requests: 0, paceMs };
    else if (line.requests + part / 2 > count) line = { atMs: line.atMs + turnMs, requests: 0, paceMs };
    line.requests += part;
    this.entries.line = line;
    return Math.max(line.atMs, startMs);
  }

  noteLine(endMs: number): void {
    this.entries.longestLineMs = Math.max(this.entries.longestLineMs ?? 0, endMs);
  }

  private get pausedUntilMs(): number {
    return this.entries.slowed?.pausedUntilMs ?? 0;
  }

  private get share(): number {
    const { slowed } = this.entries;
    if (slowed === undefined) return 1;
    const periodMs = Math.min(Math.max(this.rate.spanMs, 1000), 60_000);
    const periods = Math.floor(Math.max(0, this.nowMs - slowed.pausedUntilMs) / periodMs);
    return Math.min(1, slowed.share + periods * RECOVERY);
  }

  /** A slowed rate that is no whole number of requests has a longer span. */
  private get spanMs(): number {
    const { count, spanMs } = this.rate;
    return Math.ceil((spanMs * this.allowed) / (count * this.share)) + this.skewMs;
  }

  private taken(heldAtMostMs: number): Permits[] {
    const held = Object.values(this.entries.held);
    return [...this.entries.used, ...held.map(([untilMs, count]): Permits => [Math.min(untilMs, heldAtMostMs), count])];
  }

  private firstFreeMs(heldAtMostMs: number): number {
    const taken = this.taken(heldAtMostMs).sort(([a], [b]) => a - b);
    let [atMs, lacking] = [this.nowMs, countOf(taken) + 1 - this.allowed];
    for (const [untilMs, count] of taken) {
      if (lacking <= 0) break;
      [atMs, lacking] = [untilMs, lacking - count];
    }
    return Math.max(atMs, this.pausedUntilMs);
  }
}

function countOf(permits: readonly Permits[]): number {
  return permits.reduce((sum, [, count]) => sum + count, 0);
}
