import type { Marks } from '../../engine/keyed-state.js';
import type { Pipeline, PipelineOutput } from '../../engine/pipeline.js';
import type { Level } from '../../engine/stats.js';
import type { Event } from '../../event.js';
import type { ValueRecord } from '../../values/value.js';
import { Deadlines } from './deadlines.js';
import { ingestMs } from './event-time.js';
import { COMMON, StateStep, type StepOptions } from './state-step.js';

export interface DedupeOptions extends StepOptions {
  readonly forMs: number;
}

/** An event may overtake one that was ingested before it, so a mark outstays its time by this much. */
const LINGER_MS = 60_000;

/** It goes by ingest times, so a backlog changes no result. */
class Dedupe extends StateStep<DedupeOptions> {
  private own = new Deadlines();
  private hostMarks: Marks | undefined;
  /** The longest `for` that a mark was made with. */
  private longestMs = 0;
  private readonly dropReason = `${this.options.at}: it is a duplicate of an earlier event with the same key`;
  readonly counts = 'duplicates';

  markKey(port: string, event: Event): string {
    return this.markOf(this.partitionKey(port, event));
  }

  useMarks(marks: Marks): void {
    this.hostMarks = marks;
  }

  tick(): void {}

  nextDeadline(): undefined {}

  held(): number {
    return 0;
  }

  levels(): Partial<Record<Level, number>> {
    return this.hostMarks ? {} : { keys: this.own.size };
  }

  protected take(port: string, event: Event, output: PipelineOutput): void {
    const text = this.partitionKey(port, event);
    const atMs = ingestMs(event);
    // Marks that were loaded as entries still count under a host's.
    const untilMs = Math.max(this.own.get(text) ?? -Infinity, this.hostMarks?.get(this.markOf(text)) ?? -Infinity);
    this.forgetBefore(atMs - LINGER_MS);
    const { forMs } = this.options;
    if (atMs < untilMs) {
      // One that came in a whole `for` before the marked event, and was overtaken by it, is no duplicate of it.
      if (atMs + forMs <= untilMs - Math.max(this.longestMs, forMs)) output.emit('out', event);
      else {
        output.tally?.();
        output.drop?.(this.dropReason);
      }
      return;
    }
    if (this.hostMarks) this.hostMarks.set(this.markOf(text), atMs + forMs);
    else this.mark(text, atMs + forMs);
    if (forMs > this.longestMs) this.touch(COMMON);
    this.longestMs = Math.max(this.longestMs, forMs);
    output.emit('out', event);
  }

  protected entryKeys(): Iterable<string> {
    return this.own.keys();
  }

  /** The common entry has the shape, by which a change of options is noticed when a host has the marks. */
  protected writeEntry(text: string): ValueRecord | undefined {
    if (text === COMMON) return this.longestMs > 0 ? { longestMs: this.longestMs } : undefined;
    const untilMs = this.own.get(text);
    return untilMs === undefined ? undefined : { untilMs };
  }

  protected readEntry(text: string, saved: ValueRecord | undefined): void {
    if (text === COMMON) this.longestMs = Math.max(this.longestMs, Number(saved?.longestMs ?? this.options.forMs));
    else this.own.set(text, saved ? Number(saved.untilMs) : Infinity);
  }

  protected clear(): void {
    this.own = new Deadlines();
  }

  private markOf(text: string): string {
    return `${this.options.shape}:${text}`;
  }

  private mark(text: string, untilMs: number): void {
    this.own.set(text, untilMs);
    this.touch(text);
  }

  private forgetBefore(timeMs: number): void {
    for (let text = this.own.dueBy(timeMs); text !== undefined; text = this.own.dueBy(timeMs)) {
      this.mark(text, Infinity);
    }
  }
}

export function dedupe(options: DedupeOptions): () => Pipeline {
  return () => new Dedupe('dedupe', options);
}
