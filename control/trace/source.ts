import { HAPPENINGS, TRACE_PREFIX, type TraceRecord } from '../../shared/trace/record.js';
import type { DeadLetterEntry } from '../dead-letters/entries.js';

/** Where an app's records are kept, and its events wait. */
export interface TraceSource {
  /** Log lines since then that have any of these terms. */
  lines(terms: readonly string[], sinceMs: number): AsyncIterable<string>;
  deadLetters(id: string): Promise<DeadLetterEntry[]>;
  /** Only where queues can be read without taking from them. */
  queued?(id: string): Promise<Queued[]>;
}

export interface Queued {
  readonly step: string;
  readonly dueMs: number;
  readonly isRunning: boolean;
}

/** A piece of an id that all ids made from it have too, and that neither JSON nor a filter pattern escapes. */
export function termOf(id: string): string {
  const pieces = id.split(/[^\w@./-]+/);
  return pieces.reduce((longest, piece) => (piece.length > longest.length ? piece : longest)).slice(0, 200);
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isTime = (value: unknown): boolean => typeof value === 'number' && !Number.isNaN(new Date(value).getTime());

/** A log also has what sinks print, and a killed process may leave half a line. */
export function readRecord(line: string): TraceRecord | undefined {
  if (!line.startsWith(TRACE_PREFIX)) return undefined;
  try {
    const record = (JSON.parse(line) as { _trace: TraceRecord })._trace;
    const { atMs, step, what, ids, detail = '', text = '', untilMs = 0, next = [] } = record;
    const texts = [step, detail, text, ...ids, ...next.flatMap((one) => [one.step, one.id])];
    const isSound = Array.isArray(ids) && HAPPENINGS.includes(what) && [atMs, untilMs].every(isTime);
    return isSound && texts.every(isText) ? record : undefined;
  } catch {
    return undefined;
  }
}
