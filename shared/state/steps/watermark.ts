import { isRecord, type Value } from '../../values/value.js';

/** How far the clock of an honest sender may be ahead. */
const SKEW_MS = 60_000;
const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

interface Reading {
  /** `-Infinity` until there is a time to believe. */
  readonly timeMs: number;
  /** The time of the last event, if that was too far ahead to believe alone. */
  readonly leadMs: number | undefined;
  /** The clock has moved the lead, so its window may have closed. */
  readonly isLeadAged: boolean;
  /** The clock when the time was last set. */
  readonly clockMs: number;
}

/**
 * The time of one partition of a step, in epoch milliseconds. It never goes back.
 *
 * - It moves to an event's time, unless that is a leap ahead. Then the next event must agree.
 * - No event moves it past the time at which that event came in.
 * - It moves with the clock only in `idle`, and from where it stands, so a backlog or a replay keeps its own time.
 * - A window that `isFarAhead` may never be reached. Its owner closes it by the clock, at `strayDeadline`.
 */
export class Watermark {
  private reading: Reading = { timeMs: -Infinity, leadMs: undefined, isLeadAged: false, clockMs: 0 };
  private readonly leapMs: number;

  /** `spanMs` is a window's length plus its lateness. Pass `Infinity` for ingest times, which are always believed. */
  constructor(spanMs: number) {
    this.leapMs = Math.max(HOUR_MS, 10 * spanMs);
  }

  get timeMs(): number {
    return this.reading.timeMs;
  }

  /** Throws for a time so far in the future that its event would be held for too long. */
  check(eventMs: number, nowMs: number): void {
    if (eventMs <= nowMs + DAY_MS) return;
    const [time, now] = [eventMs, nowMs].map((ms) => new Date(ms).toJSON() ?? ms);
    throw new Error(`the event's time, ${time}, is more than a day ahead of the clock, ${now}`);
  }

  /** What `observe` would make the time. It changes nothing, so a late or failed event can be left out. */
  timeAfter(eventMs: number, nowMs: number, ingestedMs = nowMs): number {
    return this.after(eventMs, nowMs, ingestedMs).timeMs;
  }

  observe(eventMs: number, nowMs: number, ingestedMs = nowMs): void {
    this.reading = this.after(eventMs, nowMs, ingestedMs);
  }

  /** Moves on by as long as no event has come. Call it only when none is waiting. */
  idle(nowMs: number): void {
    const { timeMs, leadMs, clockMs } = this.reading;
    const idleMs = nowMs - clockMs;
    if (idleMs <= 0) return;
    const aged = leadMs === undefined ? undefined : leadMs + idleMs;
    this.reading = { timeMs: timeMs + idleMs, leadMs: aged, isLeadAged: true, clockMs: nowMs };
  }

  /** When the clock will bring the time to `timeMs` if no event comes. `Infinity` while there is no time. */
  clockAt(timeMs: number): number {
    return this.reading.clockMs + (timeMs - this.timeMs);
  }

  isFarAhead(timeMs: number): boolean {
    return timeMs - this.timeMs > this.leapMs;
  }

  /** The clock at which a window closes if time goes on from this event of it, and has truly passed `closesAtMs`. */
  strayDeadline(eventMs: number, closesAtMs: number, nowMs: number): number {
    return Math.max(nowMs + closesAtMs - eventMs, closesAtMs);
  }

  save(): Value {
    const { timeMs, leadMs = null, isLeadAged, clockMs } = this.reading;
    return { timeMs: timeMs === -Infinity ? null : timeMs, leadMs, isLeadAged, clockMs };
  }

  /** Of several saved times the latest counts, so that no closed window opens again. */
  load(saved: Value | undefined): void {
    if (!isRecord(saved)) throw new Error('the saved time is not of this kind');
    const timeMs = saved.timeMs === null ? -Infinity : Number(saved.timeMs);
    if (timeMs < this.timeMs) return;
    const leadMs = saved.leadMs === null ? undefined : Number(saved.leadMs);
    this.reading = { timeMs, leadMs, isLeadAged: saved.isLeadAged === true, clockMs: Number(saved.clockMs) };
  }

  private after(claimedMs: number, nowMs: number, ingestedMs: number): Reading {
    const { leadMs, isLeadAged } = this.reading;
    const clockMs = Math.max(nowMs, this.reading.clockMs);
    let { timeMs } = this;
    if (this.leapMs === Infinity) {
      return { timeMs: Math.max(timeMs, claimedMs), leadMs: undefined, isLeadAged: false, clockMs };
    }
    // A sender with its clock in the wrong time zone agrees with itself, so it gets no say at all.
    if (claimedMs > ingestedMs + SKEW_MS) return this.reading;
    const eventMs = Math.min(claimedMs, ingestedMs);
    const isCredible = (ms: number): boolean => ms <= nowMs && ms - timeMs <= this.leapMs;
    if (leadMs !== undefined) {
      timeMs = Math.max(timeMs, Math.min(leadMs, eventMs));
      const reachedMs = isLeadAged ? Math.min(leadMs, nowMs) : leadMs;
      if (isCredible(reachedMs)) timeMs = Math.max(timeMs, reachedMs);
    }
    if (isCredible(eventMs)) timeMs = Math.max(timeMs, eventMs);
    return { timeMs, leadMs: eventMs > timeMs ? eventMs : undefined, isLeadAged: false, clockMs };
  }
}
