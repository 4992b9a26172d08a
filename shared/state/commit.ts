import { readFrame, writeFrame } from '../buffers/frame.js';
import { type Leftovers, noLeftovers } from '../engine/delivery.js';
import type { StateChange, StateEntry } from '../engine/keyed-state.js';
import { MAX_VALUE_DEPTH } from '../limits.js';
import { loadValue, storeValue } from '../values/stored.js';
import type { FiledRange } from './layout.js';
import type { StoredMarks } from './seen.js';

/** The operator of the one entry that holds what `save` gave, for a step that has no entries of its own. */
export const WHOLE = '@saved';

/** A longer one might be written, and then be too large to unpack. */
const LONGEST_COMMIT = 80_000_000;
/** Room for the deepest event inside a step's own records. */
const DEEPEST_LINE = MAX_VALUE_DEPTH + 200;

/** What a partition knows besides its entries. Every commit has all of it. */
export interface Facts extends FiledRange {
  /** When the delayed message that closes the next window is due. */
  readonly wakeAtMs?: number | undefined;
  /** How many events are in open windows and batches. */
  readonly held?: number | undefined;
  /** When identities and marks were last moved to records of their own. */
  readonly filedAtMs?: number | undefined;
  /** Where held events are sent again, for a state that several steps share under another name than any of theirs. */
  readonly entryStep?: string | undefined;
  /** The partition takes no more events, as another generation follows it. */
  readonly sealed?: true | undefined;
}

/** Stored values by the id of their entry. `undefined` is for an entry that is gone. */
export type Lines = ReadonlyMap<string, string | undefined>;

/** What one conditional write changes. A part of a checkpoint is many of these in one. */
export interface Commit {
  readonly facts: Facts;
  readonly lines: Lines;
  /** All that is counted of each lineage that had an event. */
  readonly seen: Readonly<Record<string, StoredMarks>>;
  /** When each mark that was set expires, by the hash of its key. */
  readonly marks: Readonly<Record<string, number>>;
  /** The `seen` and `marks` of earlier commits no longer need to be kept with the state. */
  readonly filed?: boolean | undefined;
  /** Output that may not have been sent yet. */
  readonly outbox: Leftovers;
}

interface Heading extends Facts, Partial<Pick<Commit, 'seen' | 'marks' | 'filed'>> {
  readonly lines: number;
  /** The last events of the frame are dead letters, with these reasons. */
  readonly reasons?: string[];
}

export function emptyCommit(facts: Facts = {}): Commit {
  return { facts, lines: new Map(), seen: {}, marks: {}, outbox: noLeftovers() };
}

export function entryId({ operator, key }: Omit<StateEntry, 'value'>): string {
  return JSON.stringify([operator, key]);
}

export function nameOfEntry(id: string): Omit<StateEntry, 'value'> {
  const [operator, key] = JSON.parse(id) as [string, string];
  return { operator, key };
}

export function toEntry(id: string, text: string): StateEntry {
  const [operator, key] = JSON.parse(id) as [string, string];
  return { operator, key, value: loadValue(text) };
}

export function toLines(changes: Iterable<StateChange>): Map<string, string | undefined> {
  const lines = new Map<string, string | undefined>();
  for (const change of changes)
    lines.set(entryId(change), change.value === undefined ? undefined : storeValue(change.value));
  return lines;
}

/** A line of bookkeeping, a line for each entry, then a frame of the output. */
export function writeCommit({ facts, lines, seen, marks, filed, outbox }: Commit): string {
  const unlessEmpty = <T extends object>(all: T): T | undefined => (Object.keys(all).length > 0 ? all : undefined);
  const reasons = unlessEmpty(outbox.dead.map(({ reason }) => reason));
  const heading = { ...facts, seen: unlessEmpty(seen), marks: unlessEmpty(marks), filed: filed || undefined, reasons };
  const texts = [JSON.stringify({ ...heading, lines: lines.size })];
  for (const [id, text] of lines) texts.push(`${id}\t${text ?? ''}`);
  texts.push(writeFrame([...outbox.forwarded, ...outbox.waiting, ...outbox.dead.map(({ delivery }) => delivery)]));
  return texts.join('\n');
}

/** Throws for the text of a commit that could be written, but perhaps not read again. */
export function checkReadable(text: string): void {
  if (text.length > LONGEST_COMMIT) throw new Error(`it takes ${text.length} characters`);
  if (text.split('\n').some(isTooDeep)) throw new Error(`it is nested more than ${DEEPEST_LINE} deep`);
}

function isTooDeep(line: string): boolean {
  if (line.length <= 2 * DEEPEST_LINE) return false;
  for (let at = 0, depth = 0, isInString = false; at < line.length; at++) {
    const character = line[at];
    if (character === '\\') at++;
    else if (character === '"') isInString = !isInString;
    else if (isInString) continue;
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > DEEPEST_LINE) return true;
  }
  return false;
}

export function readCommit(text: string): Commit {
  const texts = text.split('\n');
  const heading = JSON.parse(texts[0] as string) as Heading;
  const { lines: count, seen = {}, marks = {}, filed, reasons = [], ...facts } = heading;
  const lines = new Map<string, string | undefined>();
  for (const line of texts.slice(1, count + 1)) {
    const tab = line.indexOf('\t');
    const id = line.slice(0, tab);
    // The envelope escapes some characters that JSON would leave as they are.
    lines.set(id.includes('\\u') ? entryId(nameOfEntry(id)) : id, line.slice(tab + 1) || undefined);
  }
  const forwarded = readFrame(texts.slice(count + 1).join('\n'));
  const dead = forwarded
    .splice(forwarded.length - reasons.length)
    .map((delivery, at) => ({ delivery, reason: `${reasons[at]}` }));
  return { facts, lines, seen, marks, filed, outbox: { forwarded, waiting: [], dead } };
}
