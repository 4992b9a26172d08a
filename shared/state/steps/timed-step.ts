import type { PipelineOutput } from '../../engine/pipeline.js';
import type { Event } from '../../event.js';
import type { Value, ValueRecord } from '../../values/value.js';
import { Deadlines } from './deadlines.js';
import { ingestMs, toMs, toNs } from './event-time.js';
import { COMMON, StateStep, type StepOptions } from './state-step.js';
import { Watermark } from './watermark.js';

/** What is kept for one key. It is replaced whole, and only once nothing can fail any more. */
export interface Slot {
  readonly key: Value;
}

/** A step in which something happens to a key when its time has come. */
export abstract class TimedStep<Options extends StepOptions, Kept extends Slot> extends StateStep<Options> {
  protected readonly slots = new Map<string, Kept>();
  protected watermark: Watermark;
  private readonly deadlines = new Deadlines();
  private arrivedMs: number | undefined;
  private heldCount = 0;

  /** `spanMs` is the watermark's. */
  constructor(
    operator: string,
    options: Options,
    private readonly spanMs: number,
  ) {
    super(operator, options);
    this.watermark = new Watermark(spanMs);
  }

  /** The step's time at which `fire` has something to do, or `Infinity`. */
  protected abstract dueAtMs(slot: Kept): number;
  /** Does the first thing that is due, and calls `put`. It does not throw. */
  protected abstract fire(text: string, slot: Kept, nowMs: number, output: PipelineOutput): void;
  protected abstract heldIn(slot: Kept): number;
  protected abstract writeSlot(slot: Kept): ValueRecord;
  protected abstract readSlot(saved: ValueRecord): Kept;

  arrive(nowNs: bigint): void {
    this.arrivedMs = toMs(nowNs);
  }

  tick(nowNs: bigint, output: PipelineOutput): void {
    const nowMs = toMs(nowNs);
    // A wake-up that an event has made needless must not move the time.
    if (nowMs < this.wakeAtMs()) return;
    this.watermark.idle(nowMs);
    this.touch(COMMON);
    this.fireDue(nowMs, output);
  }

  nextDeadline(): bigint | undefined {
    const atMs = this.wakeAtMs();
    return atMs === Infinity ? undefined : toNs(atMs);
  }

  held(): number {
    return this.heldCount;
  }

  protected wakeAtMs(): number {
    return this.watermark.clockAt(this.deadlines.firstMs);
  }

  /** The clock when the last event came. */
  protected get clockMs(): number {
    return this.arrivedMs ?? 0;
  }

  protected clockFor(event: Event): number {
    return this.arrivedMs ?? ingestMs(event);
  }

  protected observe(eventMs: number, nowMs: number, ingestedMs = nowMs): void {
    this.watermark.observe(eventMs, nowMs, ingestedMs);
    this.touch(COMMON);
  }

  protected fireDue(nowMs: number, output: PipelineOutput): void {
    const { deadlines, watermark } = this;
    for (let text = deadlines.dueBy(watermark.timeMs); text !== undefined; text = deadlines.dueBy(watermark.timeMs)) {
      this.fire(text, this.slots.get(text) as Kept, nowMs, output);
    }
  }

  protected put(text: string, slot: Kept | undefined): void {
    this.place(text, slot);
    this.touch(text);
  }

  protected place(text: string, slot: Kept | undefined): void {
    const old = this.slots.get(text);
    this.heldCount += (slot ? this.heldIn(slot) : 0) - (old ? this.heldIn(old) : 0);
    if (slot) this.slots.set(text, slot);
    else this.slots.delete(text);
    this.deadlines.set(text, slot ? this.dueAtMs(slot) : Infinity);
  }

  protected entryKeys(): Iterable<string> {
    return this.slots.keys();
  }

  protected writeEntry(text: string): ValueRecord | undefined {
    if (text === COMMON) return { time: this.watermark.save() };
    const slot = this.slots.get(text);
    return slot && this.writeSlot(slot);
  }

  protected readEntry(text: string, saved: ValueRecord | undefined): void {
    if (text === COMMON) this.watermark.load(saved?.time);
    else this.place(text, saved && this.readSlot(saved));
  }

  protected clear(): void {
    for (const text of [...this.slots.keys()]) this.place(text, undefined);
    this.watermark = new Watermark(this.spanMs);
  }
}
