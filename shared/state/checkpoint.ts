import { blobOf, UnreadableError, unwrap, wrap } from '../buffers/envelope.js';
import { toText } from '../values/bytes.js';
import { type Commit, emptyCommit, readCommit, toLines, WHOLE, writeCommit } from './commit.js';
import { shortId } from './layout.js';
import { readSavedState } from './saved-state.js';
import type { StateStore } from './state-store.js';

/** A release that knows only format 1 refuses a record that starts like this, and so leaves the state alone. */
const HEAD_START = '{"groundwire":2,';
/** From this size, an object in S3 costs less to write than an item. */
const MOST_ITEM_BYTES = 8 * 1024;
const PARTS_A_LEVEL = 8;
/** A higher number writes less, and makes a cold start read more. */
const CHANGES_A_REWRITE = 3;
/** For clocks that differ. */
const SKEW_MS = 60_000;

/** The changes after the part before it. It is in a record or a blob, which is never changed. */
export interface Part {
  readonly to: number;
  readonly size: number;
  /** How often its changes have been merged. */
  readonly level: number;
  readonly key?: string | undefined;
  readonly blob?: string | undefined;
}

/** Says where a partition's state is, up to the version from which its log goes on. */
export interface Head {
  /** Names the log, so that two states never share one. */
  readonly log: string;
  readonly parts: readonly Part[];
}

export function versionOf({ parts }: Head): number {
  return parts.at(-1)?.to ?? 0;
}

export function readHead(body: string): Head | undefined {
  return body.startsWith(HEAD_START) ? (JSON.parse(body) as Head) : undefined;
}

export function writeHead({ log, parts }: Head): string {
  return JSON.stringify({ groundwire: 2, kind: 'state', log, parts });
}

export async function textIn(store: StateStore, body: string | undefined, what: string): Promise<string> {
  const opened = await unwrap(body ?? '', store.blobs);
  if (!opened) throw new UnreadableError(`${what} is gone, or is not Groundwire's`);
  return toText(opened.content);
}

/** A state of format 1, which was one record. */
export async function readWholeState(store: StateStore, body: string, name: string): Promise<Commit> {
  const text = await textIn(store, body, `the saved state of ${name}`);
  const { memory, marks, outbox, wakeAtMs, held } = readSavedState(text);
  const lines = toLines(memory === undefined ? [] : [{ operator: WHOLE, key: '', value: memory }]);
  return { ...emptyCommit({ wakeAtMs, held, singleUpToMs: Date.now() + SKEW_MS }), lines, seen: marks, outbox };
}

export async function readParts(store: StateStore, parts: readonly Part[]): Promise<Commit[]> {
  const records = await store.read(parts.flatMap(({ key }) => key ?? []));
  const read = async ({ key = '', blob }: Part): Promise<Commit> => {
    const body = blob === undefined ? records.get(key)?.body : await store.blobs?.get(blob);
    return readCommit(await textIn(store, body, blob ?? key));
  };
  return Promise.all(parts.map(read));
}

/** Wraps what is written once and seldom read. */
export function wrapSeldomRead(store: StateStore, text: string): Promise<string> {
  const { compress, blobs, maxBytes } = store;
  return wrap('state', text, { compress, blobs, maxBytes: blobs ? MOST_ITEM_BYTES : maxBytes });
}

export async function writePart(
  store: StateStore,
  name: string,
  commit: Commit,
  place: Pick<Part, 'to' | 'level'>,
): Promise<Part> {
  const text = writeCommit(commit);
  const body = await wrapSeldomRead(store, text);
  const [blob, size] = [blobOf(body), text.length];
  if (blob !== undefined) return { ...place, size, blob };
  const key = `part:${name}:${place.to}-${shortId()}`;
  await store.putNextVersion(key, { version: 1, body });
  return { ...place, size, key };
}

/** What cannot be removed only takes up room, so this never fails. */
export async function removeParts(store: StateStore, parts: readonly Pick<Part, 'key' | 'blob'>[]): Promise<void> {
  const remove = ({ key = '', blob }: Pick<Part, 'key' | 'blob'>): Promise<void> | undefined =>
    blob === undefined ? store.putExpiring(key, { version: 2, body: '-' }, 0) : store.blobs?.remove(blob);
  await Promise.allSettled(parts.map(remove));
}

/**
 * Which parts stay as they are when one is added. All is written anew only once several times as much has changed as
 * there was, and only small parts are merged, so the bytes written for a change hardly depend on the size of the state.
 */
export function nextParts(parts: readonly Part[], loggedSize: number): { kept: readonly Part[]; level: number } {
  const [base, ...later] = parts;
  const sizeWith = (some: readonly Part[]): number => some.reduce((sum, { size }) => sum + size, loggedSize);
  if (!base || sizeWith(later) >= CHANGES_A_REWRITE * base.size) return { kept: [], level: 0 };
  for (let level = 0; ; level++) {
    const last = later.slice(1 - PARTS_A_LEVEL);
    const isFull = last.length === PARTS_A_LEVEL - 1 && last.every((part) => part.level <= level);
    if (!isFull || sizeWith(last) >= base.size / 2) return { kept: [base, ...later], level };
    later.splice(1 - PARTS_A_LEVEL);
  }
}
