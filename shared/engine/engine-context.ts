import { createLogger, type Logger } from '../log.js';
import { Tracer } from '../trace/tracer.js';
import type { Host } from './host.js';
import { Redactor } from './redactor.js';
import type { Step } from './step.js';

/** A timer may fire a little before the clock shows its time. */
const TIMER_SLACK_MS = 10;

export interface TimeLimit {
  /** Work that cannot end by then is put back in its queue. */
  readonly deadlineMs: number;
  /** How much time was left when the deadline was set. */
  readonly budgetMs: number;
}

/** A shorter time for all steps but the `exempt` instances. */
export interface Hurry {
  readonly withinMs: number;
  readonly exempt: readonly string[];
}

/** What all steps of one engine have in common. */
export class EngineContext implements TimeLimit {
  readonly redactor = new Redactor();
  readonly tracer: Tracer;
  deadlineMs = Infinity;
  budgetMs = Infinity;
  /** With one sink, a stalled write has no sibling to hold up. */
  sinkCount = 0;
  /** A function that is awaited can stall as a sink does, and is not among those counted. */
  hasAsyncFunction = false;
  hurry: Hurry | undefined;
  isWindingDown = false;
  hasStoppedWriting = false;
  tracksBatches = false;

  constructor(readonly host: Host) {
    this.tracer = host.tracer ?? new Tracer('off');
    this.tracer.redactors.add(this.redactor);
  }

  /** Whether what fails now does so only for being hurried. */
  isOutOfHurriedTime(step: Step): boolean {
    const limit = this.timeLimitOf(step);
    return limit !== this && Date.now() >= limit.deadlineMs - TIMER_SLACK_MS;
  }

  timeLimitOf(step: Step): TimeLimit {
    const { hurry, deadlineMs, budgetMs } = this;
    if (hurry === undefined || (step.kind !== 'buffer' && hurry.exempt.includes(step.instance))) return this;
    const shorterByMs = Math.max(0, budgetMs - hurry.withinMs);
    return { deadlineMs: deadlineMs - shorterByMs, budgetMs: budgetMs - shorterByMs };
  }

  loggerFor(step: string): Logger {
    return createLogger(`groundwire::step::${step}`, (record) =>
      this.host.writeLog({ ...record, message: this.redactor.redact(record.message) }),
    );
  }
}
