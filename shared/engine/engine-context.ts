import { createLogger, type Logger } from '../log.js';
import { Tracer } from '../trace/tracer.js';
import type { Host } from './host.js';
import { Redactor } from './redactor.js';

/** A timer may fire a little before the clock shows its time. */
const TIMER_SLACK_MS = 10;

/** What all steps of one engine have in common. */
export class EngineContext {
  readonly redactor = new Redactor();
  readonly tracer: Tracer;
  /** Work that cannot end by then is put back in its queue. */
  deadlineMs = Infinity;
  /** How much time was left when the deadline was set. */
  budgetMs = Infinity;
  /** With one sink, a stalled write has no sibling to hold up. */
  sinkCount = 0;
  /** A function that is awaited can stall as a sink does, and is not among those counted. */
  hasAsyncFunction = false;
  isHurried = false;
  isWindingDown = false;
  hasStoppedWriting = false;
  tracksBatches = false;

  constructor(readonly host: Host) {
    this.tracer = host.tracer ?? new Tracer('off');
    this.tracer.redactors.add(this.redactor);
  }

  /** Whether what fails now does so only for being hurried. */
  get isOutOfHurriedTime(): boolean {
    return this.isHurried && Date.now() >= this.deadlineMs - TIMER_SLACK_MS;
  }

  loggerFor(step: string): Logger {
    return createLogger(`groundwire::step::${step}`, (record) =>
      this.host.writeLog({ ...record, message: this.redactor.redact(record.message) }),
    );
  }
}
