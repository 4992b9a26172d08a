import type { Pipeline, PipelineOutput } from '../../engine/pipeline.js';
import type { Level } from '../../engine/stats.js';
import { createEvent, type Event, NO_META } from '../../event.js';
import type { ValueRecord } from '../../values/value.js';
import type { Aggregate } from './aggregates.js';
import { Deadlines } from './deadlines.js';
import { ingestMs, type TimeUnit, timeMsOf, toMs, toNs } from './event-time.js';
import { keyText, type ReadEvent } from './keys.js';
import { COMMON, type StepOptions } from './state-step.js';
import { TimedStep } from './timed-step.js';
import { alignedWindows, type KeyWindows, type OpenWindow, sessionWindows, type WindowKind } from './window-kinds.js';

export interface WindowOptions extends StepOptions {
  /** Without it, the ingest time counts. */
  readonly time?: ReadEvent | undefined;
  readonly timeUnit?: TimeUnit | undefined;
  readonly extent: { readonly sizeMs: number; readonly everyMs: number } | { readonly gapMs: number };
  readonly latenessMs: number;
  readonly aggregate: Aggregate;
}

const iso = (ms: number): string => new Date(ms).toISOString();

class Window extends TimedStep<WindowOptions, KeyWindows> {
  /** By the clock, where the other deadlines are by the step's time. */
  private readonly strays = new Deadlines();
  private openCount = 0;
  /** Windows that end by then stay closed, also if `lateness` has grown since. */
  private closedMs = -Infinity;
  readonly counts = 'late';
  readonly flushes = 'windows';

  constructor(
    options: WindowOptions,
    private readonly kind: WindowKind,
  ) {
    super('window', options, options.time ? kind.lengthMs + options.latenessMs : Infinity);
  }

  override tick(nowNs: bigint, output: PipelineOutput): void {
    super.tick(nowNs, output);
    const nowMs = toMs(nowNs);
    for (let text = this.strays.dueBy(nowMs); text !== undefined; text = this.strays.dueBy(nowMs)) {
      const slot = this.slots.get(text) as KeyWindows;
      const stray = slot.open.find(({ strayMs = Infinity }) => strayMs <= nowMs) as OpenWindow;
      const { strayMs: _, ...reached } = stray;
      if (this.watermark.isFarAhead(stray.startMs)) this.close(text, slot, stray, nowMs, output);
      else this.put(text, { ...slot, open: slot.open.map((one) => (one === stray ? reached : one)) });
    }
  }

  override flush(output: PipelineOutput): void {
    const all = [...this.slots].flatMap(([text, { open }]) => open.map((one) => ({ text, one })));
    for (const { text, one } of all.sort((a, b) => a.one.endMs - b.one.endMs)) {
      this.close(text, this.slots.get(text) as KeyWindows, one, this.clockMs, output);
      this.closedMs = Math.max(this.closedMs, one.endMs);
    }
  }

  levels(): Partial<Record<Level, number>> {
    return { keys: this.slots.size, openWindows: this.openCount };
  }

  protected take(port: string, event: Event, output: PipelineOutput): void {
    const { time, timeUnit, latenessMs, aggregate } = this.options;
    const { watermark, kind } = this;
    const nowMs = this.clockFor(event);
    const key = this.keyOf(port, event);
    const eventMs = time ? timeMsOf(time(event), timeUnit) : ingestMs(event);
    watermark.check(eventMs, nowMs);
    const text = keyText(key);
    const slot = this.slots.get(text) ?? { key, open: [] };
    const closedMs = Math.max(this.closedMs, watermark.timeAfter(eventMs, nowMs, ingestMs(event)) - latenessMs);
    if (kind.isLate(slot, eventMs, closedMs)) {
      output.tally?.();
      const reason = `it is late: its time is ${iso(eventMs)}, and a window for that has closed`;
      output.emit('late', event, `${reason}; allow more \`lateness\`, or link \`late\``);
      return;
    }
    const open = kind.add(slot.open, eventMs, aggregate.read(event), closedMs);
    this.observe(eventMs, nowMs, ingestMs(event));
    const markStray = (one: OpenWindow): OpenWindow =>
      one.startMs <= eventMs && eventMs < one.endMs
        ? { ...one, strayMs: watermark.strayDeadline(eventMs, one.endMs + latenessMs, nowMs) }
        : one;
    this.put(text, { ...slot, open: watermark.isFarAhead(eventMs) ? open.map(markStray) : open });
    output.hold();
    this.fireDue(nowMs, output);
  }

  protected override wakeAtMs(): number {
    return Math.min(super.wakeAtMs(), this.strays.firstMs);
  }

  protected override place(text: string, slot: KeyWindows | undefined): void {
    const open = slot?.open ?? [];
    this.openCount += open.length - (this.slots.get(text)?.open.length ?? 0);
    this.strays.set(
      text,
      open.reduce((first, { strayMs = Infinity }) => Math.min(first, strayMs), Infinity),
    );
    super.place(text, slot);
  }

  protected dueAtMs({ open, closed }: KeyWindows): number {
    return (open[0]?.endMs ?? (closed?.endMs ?? Infinity) + this.kind.lengthMs) + this.options.latenessMs;
  }

  protected fire(text: string, slot: KeyWindows, nowMs: number, output: PipelineOutput): void {
    const [first] = slot.open;
    if (first) this.close(text, slot, first, nowMs, output);
    else this.put(text, undefined);
  }

  protected heldIn({ open }: KeyWindows): number {
    return open.reduce((sum, { count }) => sum + count, 0);
  }

  protected override writeEntry(text: string): ValueRecord | undefined {
    const closedMs = Math.max(this.closedMs, this.watermark.timeMs - this.options.latenessMs);
    const entry = super.writeEntry(text);
    return text === COMMON && closedMs > -Infinity ? { ...entry, closedMs } : entry;
  }

  protected override readEntry(text: string, saved: ValueRecord | undefined): void {
    super.readEntry(text, saved);
    if (text === COMMON) this.closedMs = Math.max(this.closedMs, Number(saved?.closedMs ?? -Infinity));
  }

  protected override clear(): void {
    super.clear();
    this.closedMs = -Infinity;
  }

  protected writeSlot(slot: KeyWindows): ValueRecord {
    return this.copy(slot);
  }

  protected readSlot({ shape: _, ...saved }: ValueRecord): KeyWindows {
    return this.copy(saved as KeyWindows);
  }

  private copy(slot: KeyWindows): KeyWindows {
    const open = slot.open.map((one) => ({
      ...one,
      total: this.options.aggregate.copy(one.total),
      ...(one.inputs && { inputs: one.inputs.slice() }),
    }));
    return { ...slot, open };
  }

  private close(text: string, slot: KeyWindows, window: OpenWindow, nowMs: number, output: PipelineOutput): void {
    const { startMs, endMs, total } = window;
    const { watermark } = this;
    const open = slot.open.filter((one) => one !== window);
    const isStray = watermark.timeMs > -Infinity && watermark.isFarAhead(startMs);
    const rest = { ...slot, open, ...(this.kind.remembersClosed && !isStray && { closed: { startMs, endMs } }) };
    this.put(text, open.length > 0 || rest.closed ? rest : undefined);
    const value = { key: slot.key, start: iso(startMs), end: iso(endMs), value: this.options.aggregate.result(total) };
    output.emit('out', createEvent(value, NO_META, toNs(nowMs)));
  }
}

export function window(options: WindowOptions): () => Pipeline {
  const { extent, aggregate } = options;
  const kind =
    'gapMs' in extent
      ? sessionWindows(extent.gapMs, aggregate)
      : alignedWindows(extent.sizeMs, extent.everyMs, aggregate);
  return () => new Window(options, kind);
}
