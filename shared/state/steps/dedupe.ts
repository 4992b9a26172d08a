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
  private isUsed = false;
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
    if (atMs < untilMs) {
      output.tally?.();
      output.drop?.(this.dropReason);
      return;
    }
    if (this.hostMarks) this.hostMarks.set(this.markOf(text), atMs + this.options.forMs);
    else this.mark(text, atMs + this.options.forMs);
    if (!this.isUsed) this.touch(COMMON);
    this.isUsed = true;
    output.emit('out', event);
  }

  protected entryKeys(): Iterable<string> {
    return this.own.keys();
  }

  /** The common entry has only the shape, by which a change of options is noticed when a host has the marks. */
  protected writeEntry(text: string): ValueRecord | undefined {
    if (text === COMMON) return this.isUsed ? {} : undefined;
    const untilMs = this.own.get(text);
    return untilMs === undefined ? undefined : { untilMs };
  }

  protected readEntry(text: string, saved: ValueRecord | undefined): void {
    if (text === COMMON) this.isUsed = true;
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
