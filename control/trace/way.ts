import { eventIdOf, idMatcher, isFollowed, timeOfId } from '../../shared/engine/event-id.js';
import type { TraceRecord } from '../../shared/trace/record.js';
import type { Way, WayRow } from '../console/protocol.js';
import type { DeadLetterEntry } from '../dead-letters/entries.js';
import { type Queued, readRecord, type TraceSource, termOf } from './source.js';

/** Clocks differ, and a limit that was reached this long before an event may still have held for it. */
export const MARGIN_MS = 120_000;
const UNRECORDED = 'unrecorded';
const GONE = 'it is not among the dead letters now';
const PLURALS: Readonly<Record<string, string>> = { dropped: 'drops', retried: 'retries', dead: 'dead letters' };

/** Anything shorter would match most lines of a log. */
export function isEventId(text: string): boolean {
  return termOf(text).length >= 4;
}

/** The records about an event, oldest first, and those that say that a limit was reached. */
export async function findRecords(source: TraceSource, id: string, sinceMs: number): Promise<TraceRecord[]> {
  const isWanted = idMatcher(id);
  const found: TraceRecord[] = [];
  for await (const line of source.lines([termOf(id), UNRECORDED], sinceMs)) {
    const record = readRecord(line);
    if (record === undefined || record.atMs < sinceMs) continue;
    const ids = record.ids.filter(isWanted);
    if (ids.length > 0 || record.what === UNRECORDED) found.push({ ...record, ids });
  }
  return found.sort((a, b) => a.atMs - b.atMs);
}

/** Whether a followed event has ended on each of its ways, or waits there for longer than until `byMs`. */
export function hasSettled(records: readonly TraceRecord[], byMs: number): boolean {
  const last = lastRecords(records);
  const hasArrived = ({ step, id }: { step: string; id: string }): boolean => last.has(`${step} ${id}`);
  const own = records.filter(({ what }) => what !== UNRECORDED);
  return (
    own.length > 0 &&
    own.every(({ next = [] }) => next.every(hasArrived)) &&
    [...last.values()].every(({ untilMs = Infinity }) => untilMs > byMs)
  );
}

/** Joins the records with where the event is now. */
export async function wayOf(source: TraceSource, id: string, records: readonly TraceRecord[]): Promise<Way> {
  const [letters, queued] = await Promise.all([source.deadLetters(id), source.queued?.(id) ?? []]);
  const recorded = records.flatMap((record) => record.ids.flatMap((one) => rowOf(record, one)));
  const rows = recorded.map((row) => (isGone(row, letters) ? { ...row, says: `${row.says}; ${GONE}` } : row));
  const notes: string[] = [];
  for (const letter of letters) {
    const { atMs, reason, delivery } = letter;
    const [{ step }, own] = [delivery, eventIdOf(delivery)];
    if (!recorded.some((row) => isRowOf(letter, row)))
      rows.push({ atMs, step, id: own, what: 'dead', says: `dead letter: ${reason}` });
    notes.push(`it is the dead letter ${letter.id}, at ${step}`);
  }
  for (const { step, dueMs, isRunning } of queued) {
    const due = dueMs > Date.now() ? `, until ${timeOf(dueMs)}` : '';
    notes.push(`it is in the queue of ${step}${due}${isRunning ? '' : '; the app is not running'}`);
  }
  for (const step of stepsWithoutEnd(records, letters, queued))
    notes.push(`how the retry at ${step} ended is not recorded: it may have succeeded, or still be to come`);
  const gaps = new Map(
    records
      .filter(({ what, untilMs = 0 }) => what === UNRECORDED && untilMs >= (timeOfId(id) ?? 0))
      .reverse()
      .map((one) => [`${one.step} ${one.detail}`, one]),
  );
  // A followed event is recorded whatever the limits.
  if (!rows.some(({ what }) => what === 'passed')) for (const gap of gaps.values()) notes.push(describeGap(gap));
  const isFound = rows.length + queued.length > 0;
  return { id, isFound, rows: rows.sort((a, b) => a.atMs - b.atMs), notes: [...new Set(notes)] };
}

function isRowOf({ delivery }: DeadLetterEntry, { what, step, id }: WayRow): boolean {
  return what === 'dead' && step === delivery.step && idMatcher(id.replace(/(:\d+):\w+$/, '$1'))(eventIdOf(delivery));
}

/** A redrive or a purge leaves no record. A followed event's record may be read before its dead letter is stored. */
function isGone(row: WayRow, letters: readonly DeadLetterEntry[]): boolean {
  return row.what === 'dead' && !isFollowed(row.id) && !letters.some((letter) => isRowOf(letter, row));
}

/** Where a retry is the last that is known. Only a followed event's retry has a time, and its success a record. */
function stepsWithoutEnd(
  records: readonly TraceRecord[],
  letters: readonly DeadLetterEntry[],
  queued: readonly Queued[],
): string[] {
  const last = lastRecords(records);
  for (const { delivery } of letters) last.delete(`${delivery.step} ${eventIdOf(delivery)}`);
  return [...last.values()]
    .filter(({ what, untilMs }) => what === 'retried' && untilMs === undefined)
    .map(({ step }) => step)
    .filter((step) => !queued.some((one) => one.step === step));
}

/** By step and id. */
function lastRecords(records: readonly TraceRecord[]): Map<string, TraceRecord> {
  return new Map(records.flatMap((record) => record.ids.map((id) => [`${record.step} ${id}`, record] as const)));
}

function describeGap({ step, detail = '', atMs, untilMs = atMs }: TraceRecord): string {
  const span = `from ${timeOf(atMs)} to ${timeOf(untilMs)}`;
  return `${step} had too many ${PLURALS[detail]} to record them all, first ${span}; \`trace: problems\` records each`;
}

function rowOf(record: TraceRecord, id: string): WayRow[] {
  const { atMs, step, what, text } = record;
  const says = describe(record);
  return says === undefined ? [] : [{ atMs, step, id, what, says, event: text }];
}

function describe({ what, detail, untilMs, next = [] }: TraceRecord): string | undefined {
  switch (what) {
    case 'passed':
      return `${detail === 'out' || detail === 'next' ? 'passed' : `left by \`${detail}\``} to ${next.map(({ step }) => step).join(', ')}`;
    case 'dropped':
      return `dropped: ${detail}`;
    case 'retried':
      return `${detail}; to be tried again${untilMs ? ` at ${timeOf(untilMs)}` : ''}`;
    case 'dead':
      return `dead letter: ${detail}`;
    case 'failed':
      // Without a reason, it only says which id the event goes on under.
      return detail && `failed: ${detail}`;
    case 'held':
      return `held ${detail}`;
    case 'waiting':
      return `waits ${detail}, until ${timeOf(untilMs ?? 0)}`;
    default:
      return what;
  }
}

function timeOf(ms: number): string {
  return new Date(ms).toISOString();
}
