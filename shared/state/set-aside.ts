import { type DeadDelivery, firstDelivery, identities, numberedFrom } from '../engine/delivery.js';
import type { Misfit, StateEntry } from '../engine/keyed-state.js';
import { readHead, textIn, wrapSeldomRead } from './checkpoint.js';
import { emptyCommit, readCommit, toEntry, toLines, writeCommit } from './commit.js';
import { StateLog } from './state-log.js';
import type { StateStore } from './state-store.js';

/** What a record of entries that were set aside starts with. */
interface AsideHeading {
  readonly step: string;
  readonly atMs: number;
  readonly reason: string;
}

export interface Aside {
  readonly reason: string;
  readonly entries: readonly StateEntry[];
}

export function asideKeyOf({ name, contents }: StateLog): string {
  return `aside:${name}:${contents.version}`;
}

export function reasonsOf(misfits: readonly Misfit[]): string {
  return [...new Set(misfits.map(({ reason }) => reason))].join('; ');
}

/** Keeps entries where `groundwire state` can read them. Doing it again under the same key changes nothing. */
export async function setAside(
  store: StateStore,
  key: string,
  step: string,
  misfits: readonly Misfit[],
): Promise<void> {
  const heading: AsideHeading = { step, atMs: Date.now(), reason: reasonsOf(misfits) };
  const lines = toLines(misfits.flatMap(({ entries }) => entries));
  const body = await wrapSeldomRead(store, `${JSON.stringify(heading)}\n${writeCommit({ ...emptyCommit(), lines })}`);
  await store.putExpiring(key, { version: 1, body }, Infinity);
}

/** Also reads what format 1 set aside, and a partition's head that `groundwire move` did. */
export async function readAside(store: StateStore, key: string): Promise<Aside | undefined> {
  const record = (await store.read([key])).get(key);
  if (record === undefined) return undefined;
  const text = readHead(record.body) ? '{}\n' : await textIn(store, record.body, key);
  const headingEnd = text.indexOf('\n');
  const { reason } = JSON.parse(text.slice(0, headingEnd)) as Partial<AsideHeading>;
  if (reason !== undefined) {
    const { lines } = readCommit(text.slice(headingEnd + 1));
    return { reason, entries: Array.from(lines, ([id, value = '']) => toEntry(id, value)) };
  }
  const moved = /^aside:state:(.*):\d+$/.exec(key)?.[1];
  const log = new StateLog(store, moved ?? key, key);
  await log.catchUp();
  return {
    reason: moved ? 'another state took its place' : 'it no longer fitted its step',
    entries: log.contents.entries(),
  };
}

/** Each is a new event, since the step has counted the old one. It is the same event if it is set aside twice. */
export function deadLettersOf(step: string, asideKey: string, misfits: readonly Misfit[]): DeadDelivery[] {
  const identityOf = identities(numberedFrom(asideKey, 0));
  return misfits
    .flatMap(({ events, reason }) => events.map((event) => ({ event, reason })))
    .map(({ event, reason }, ordinal) => ({
      delivery: { ...firstDelivery(step, 'in', event), ...identityOf(ordinal) },
      reason: `it was held in state that was set aside: ${reason}`,
    }));
}
