import { integer, type Value } from '../../values/value.js';
import { savedArray } from '../saved-state.js';

const SECOND_NS = 1_000_000_000n;
const MINUTE_NS = 60n * SECOND_NS;

/**
 * How far the events that reach a select are behind the clock. Windows open by ingest time, so behind a backlog they
 * must close that much later. The lag lapses soon after such events stop, so that one old event holds nothing up for long.
 */
export class Lag {
  private lagNs = 0n;
  private lapsesAtNs = 0n;
  /** Until then a smaller lag is ignored, as fresh events may be mixed with a backlog. */
  private standsUntilNs = 0n;
  private readonly lastsNs: bigint;
  private lastIngestNs = 0n;
  private lastClockNs = 0n;

  constructor(intervalNs: bigint) {
    this.lastsNs = intervalNs < SECOND_NS ? SECOND_NS : intervalNs > MINUTE_NS ? MINUTE_NS : intervalNs;
  }

  observe(ingestNs: bigint, clockNs: bigint): void {
    // Events come in batches, and arithmetic on a `bigint` allocates.
    if (clockNs === this.lastClockNs && ingestNs === this.lastIngestNs) return;
    this.lastIngestNs = ingestNs;
    this.lastClockNs = clockNs;
    const lagNs = clockNs - ingestNs;
    if (lagNs < this.lagNs && clockNs < this.standsUntilNs) return;
    this.lagNs = lagNs > 0n ? lagNs : 0n;
    this.lapsesAtNs = clockNs + this.lastsNs;
    this.standsUntilNs = clockNs + this.lastsNs / 4n;
  }

  timeAt(clockNs: bigint): bigint {
    return clockNs < this.lapsesAtNs ? clockNs - this.lagNs : clockNs;
  }

  /** The first clock at which `timeAt` has reached this time. */
  clockAt(timeNs: bigint): bigint {
    if (timeNs >= this.lapsesAtNs) return timeNs;
    return this.lagNs < this.lapsesAtNs - timeNs ? timeNs + this.lagNs : this.lapsesAtNs;
  }

  save(): Value {
    return this.lagNs === 0n ? null : [this.lagNs, this.lapsesAtNs, this.standsUntilNs].map(integer);
  }

  restore(saved: Value): void {
    const times = savedArray(saved ?? [0, 0, 0], 3).map((time) => BigInt(time as number | bigint));
    [this.lagNs, this.lapsesAtNs, this.standsUntilNs] = times as [bigint, bigint, bigint];
  }
}
