import type { Value } from '../../../values/value.js';
import { savedNumbers } from '../../saved-state.js';

const SECOND_MS = 1000;
const SLOT_MS = 10;

/** The events let through in the last second, counted by hundredths. */
export class RateWindow {
  private slots: { readonly startMs: number; count: number }[] = [];
  private total = 0;

  constructor(public rate: number) {}

  admit(nowMs: number): boolean {
    const { slots } = this;
    // An event that is older than the previous one is counted at the previous one's time.
    const startMs = Math.max(nowMs - (nowMs % SLOT_MS), slots.at(-1)?.startMs ?? -Infinity);
    while (slots[0] !== undefined && slots[0].startMs + SECOND_MS <= startMs) this.total -= slots.shift()?.count ?? 0;
    if (this.total + 1 > this.rate) return false;
    this.count(startMs, 1);
    return true;
  }

  private count(startMs: number, count: number): void {
    const latest = this.slots.at(-1);
    if (latest?.startMs === startMs) latest.count += count;
    else this.slots.push({ startMs, count });
    this.total += count;
  }

  save(): number[] {
    return [this.rate, ...this.slots.flatMap(({ startMs, count }) => [startMs, count])];
  }

  static restore(saved: Value | undefined): RateWindow {
    const [rate = 0, ...slots] = savedNumbers(saved);
    const window = new RateWindow(rate);
    for (let at = 0; at < slots.length; at += 2) window.count(slots[at] as number, slots[at + 1] ?? 0);
    return window;
  }
}
