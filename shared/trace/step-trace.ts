import { FLUSH_PORT, TICK_PORT } from '../engine/delivery.js';
import { eventIdOf, isFollowed } from '../engine/event-id.js';
import type { JobItem } from '../engine/job.js';
import type { Problem } from './record.js';
import type { Allowance, Note, Tracer } from './tracer.js';

type Details = Omit<Note, 'step' | 'what'>;

/** One step's way to the tracer. Callers test `job.isTraced` or `wants` first, so that other events cost nothing. */
export class StepTrace {
  private readonly left: Allowance;

  constructor(
    private readonly step: string,
    private readonly tracer: Tracer,
  ) {
    this.left = tracer.allowanceOf(step);
  }

  wantsDrop(item: JobItem): boolean {
    return this.left.dropped > 0 || item.job.isTraced;
  }

  /** Recorded only for an event that is followed. */
  note(item: JobItem, what: Note['what'], details?: Details): void {
    if (this.follows(item)) this.tracer.note(eventIdOf(item), { step: this.step, what, ...details });
  }

  problem(item: JobItem, what: Problem, detail: string, untilMs?: number, id?: string): void {
    if (this.follows(item)) this.tracer.note(id ?? eventIdOf(item), { step: this.step, what, detail, untilMs });
    else if (this.left[what] > 0) this.tracer.noteProblem(id ?? eventIdOf(item), this.step, what, detail);
  }

  private follows({ job, lineage, port }: JobItem): boolean {
    if (!job.isTraced) return false;
    return this.tracer.level === 'all' ? port !== TICK_PORT && port !== FLUSH_PORT : isFollowed(lineage);
  }
}
