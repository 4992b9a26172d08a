export const TRACE_LEVELS = ['off', 'limited', 'problems', 'all'] as const;
export type TraceLevel = (typeof TRACE_LEVELS)[number];

export const PROBLEMS = ['dropped', 'retried', 'dead'] as const;
export type Problem = (typeof PROBLEMS)[number];
export const HAPPENINGS = [...PROBLEMS, 'passed', 'failed', 'held', 'waiting', 'delivered', 'unrecorded'] as const;
export type Happening = (typeof HAPPENINGS)[number];

/** What a step did with some events. One that is `unrecorded` has no ids, and says that a limit was reached. */
export interface TraceRecord {
  readonly atMs: number;
  readonly step: string;
  readonly what: Happening;
  readonly ids: readonly string[];
  /** A reason, or the port that the event left by. */
  readonly detail?: string | undefined;
  readonly untilMs?: number | undefined;
  /** Where a followed event goes next, and its id there. */
  readonly next?: readonly { readonly step: string; readonly id: string }[] | undefined;
  /** A followed event's value. */
  readonly text?: string | undefined;
}

export const TRACE_PREFIX = '{"_trace":';

export function writeRecords(records: readonly TraceRecord[]): string {
  return records.map((record) => `${TRACE_PREFIX}${JSON.stringify(record)}}\n`).join('');
}
