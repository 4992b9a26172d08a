import type { Pipeline, PipelineOutput } from '../../engine/pipeline.js';
import type { Level } from '../../engine/stats.js';
import { type Event, NO_META, withoutText } from '../../event.js';
import { restoreEvent, saveEvent } from '../../tremor/saved-state.js';
import type { Value, ValueRecord } from '../../values/value.js';
import { ingestMs, toNs } from './event-time.js';
import { keyText } from './keys.js';
import type { StepOptions } from './state-step.js';
import { type Slot, TimedStep } from './timed-step.js';

export interface DebounceOptions extends StepOptions {
  readonly quietMs: number;
  readonly mostMs?: number | undefined;
}

interface Burst extends Slot {
  readonly firstMs: number;
  readonly lastMs: number;
  /** It grows in place, so `count` says how many there were when this was made. */
  readonly events: Event[];
  readonly count: number;
}

/** A key that is never quiet must not grow without end. */
const MOST_EVENTS = 10_000;

class Debounce extends TimedStep<DebounceOptions, Burst> {
  readonly flushes = 'events';

  override flush(output: PipelineOutput): void {
    for (const [text, burst] of [...this.slots]) this.fire(text, burst, this.clockMs, output);
  }

  levels(): Partial<Record<Level, number>> {
    return { keys: this.slots.size };
  }

  protected take(port: string, event: Event, output: PipelineOutput): void {
    const key = this.keyOf(port, event);
    const text = keyText(key);
    const nowMs = this.clockFor(event);
    this.observe(ingestMs(event), nowMs);
    this.fireDue(nowMs, output);
    const lastMs = this.watermark.timeMs;
    const { firstMs = lastMs, events = [] } = this.slots.get(text) ?? {};
    const burst = { key, firstMs, lastMs, events, count: events.push(withoutText(event)) };
    this.put(text, burst);
    output.hold();
    output.joinBatch?.(events);
    if (burst.count >= MOST_EVENTS) this.fire(text, burst, nowMs, output);
  }

  protected dueAtMs({ firstMs, lastMs }: Burst): number {
    const { quietMs, mostMs = Infinity } = this.options;
    return Math.min(lastMs + quietMs, firstMs + mostMs);
  }

  protected fire(text: string, { events }: Burst, nowMs: number, output: PipelineOutput): void {
    this.put(text, undefined);
    output.endBatch?.(events);
    const replyTo = [...new Set(events.flatMap((event) => event.replyTo ?? []))];
    const together = { value: events.map(({ value }) => value), meta: NO_META, ingestNs: toNs(nowMs) };
    output.emit('out', replyTo.length > 0 ? { ...together, replyTo } : together);
  }

  protected heldIn({ count }: Burst): number {
    return count;
  }

  protected writeSlot({ key, firstMs, lastMs, events }: Burst): ValueRecord {
    return { key, firstMs, lastMs, events: events.map(saveEvent) };
  }

  protected readSlot({ key = null, firstMs, lastMs, events: saved }: ValueRecord): Burst {
    const events = (saved as Value[]).map(restoreEvent);
    return { key, firstMs: Number(firstMs), lastMs: Number(lastMs), events, count: events.length };
  }
}

export function debounce(options: DebounceOptions): () => Pipeline {
  return () => new Debounce('debounce', options, Infinity);
}
