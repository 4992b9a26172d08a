import { entryOf } from '../../collections.js';
import type { Misfit, StateEntry } from '../../engine/keyed-state.js';
import { isRecord, type Value } from '../../values/value.js';
import { restoreEvent, savedArray } from '../saved-state.js';
import type { Entry } from './part-entries.js';

/** What tells whether saved state belongs to a node. */
export interface PartIdentity {
  readonly name: string;
  readonly shape: string;
  /** For a select, a fingerprint of its `where`, target and `having`. */
  readonly wording?: string | undefined;
}

/** The value of a node's entry with the empty key. `whole` is what `save` gave, and then there are no other entries. */
export type Heading = { shape: string; wording?: string; common?: Value; whole?: Value };

/** The saved entries of one node. */
export interface SavedPart extends PartIdentity {
  readonly heading: Heading;
  readonly keyed: readonly Entry[];
  readonly entries: readonly StateEntry[];
}

export function byOperator(all: Iterable<StateEntry>): SavedPart[] {
  const operators = new Map<string, StateEntry[]>();
  for (const entry of all) entryOf(operators, entry.operator, () => []).push(entry);
  return Array.from(operators, ([name, entries]) => {
    const first = entries.find(({ key }) => key === '')?.value;
    const heading = (isRecord(first) ? first : { shape: '' }) as Heading;
    const keyed = entries.filter(({ key }) => key !== '').map(({ key, value }): Entry => [key, value]);
    return { name, shape: heading.shape, wording: heading.wording, heading, keyed, entries };
  });
}

/** Turns what `Pipeline.save` gave into entries. */
export function splitSaved(saved: Value): StateEntry[] {
  if (!isRecord(saved)) throw new Error('the saved state is not that of a pipeline');
  return Object.entries(saved).map(([operator, part]) => {
    const [shape = '', whole = null] = savedArray(part, 2);
    return { operator, key: '', value: { shape, whole } };
  });
}

/** The name of a select with windows: the pipelines around it, its source, its windows, its target and its number. */
const SELECT = /^(.*)select:(.*)\[(.*)\]:([^:]*)(?::\d+)?$/;

/** Whether two names are of selects in one pipeline, which have the same windows or the same two ends. */
function areAkin(a: PartIdentity, b: PartIdentity): boolean {
  const [one, other] = [SELECT.exec(a.name), SELECT.exec(b.name)];
  if (!one || !other || one[1] !== other[1]) return false;
  return one[3] === other[3] || (one[2] === other[2] && one[4] === other[4]);
}

const unnumbered = ({ name }: PartIdentity): string => name.replace(/:\d+$/, '');

/** From the surest to the least sure. A select has no name of its own, so an edit next to it changes what we call it. */
const LIKENESSES: readonly ((a: PartIdentity, b: PartIdentity) => boolean)[] = [
  (a, b) => a.name === b.name && a.wording === b.wording,
  (a, b) => unnumbered(a) === unnumbered(b) && areAkin(a, b) && a.wording === b.wording,
  (a, b) => a.name === b.name,
  (a, b) => areAkin(a, b) && a.wording === b.wording,
  areAkin,
];

/** Gives each old node the new one that takes over its state. Where two could, neither does. */
export function successors<Old extends PartIdentity, New extends PartIdentity>(
  olds: readonly Old[],
  news: readonly New[],
): Map<Old, New> {
  const pairs = new Map<Old, New>();
  const [left, free] = [new Set(olds), new Set(news)];
  for (const isLike of LIKENESSES) {
    const fits = (old: Old, next: New): boolean => old.shape === next.shape && isLike(old, next);
    for (const old of left) {
      const [next, ...others] = [...free].filter((one) => fits(old, one));
      if (!next || others.length > 0 || [...left].some((rival) => rival !== old && fits(rival, next))) continue;
      pairs.set(old, next);
      left.delete(old);
      free.delete(next);
    }
  }
  return pairs;
}

/** Gives nothing for a node that held nothing. */
export function misfitOf({ shape, heading, keyed, entries }: SavedPart, reason: string): Misfit[] {
  const { whole = null, common = null } = heading;
  const isBlank = whole === null || (shape !== 'script' && Array.isArray(whole) && whole.length === 0);
  if (keyed.length === 0 && isBlank && (common === null || shape.startsWith('window '))) return [];
  if (shape !== 'generic::batch') return [{ entries, reason, events: [] }];
  const held = Array.isArray(whole) ? whole : keyed.toSorted(([a], [b]) => +a - +b).map(([, event]) => event);
  return [{ entries, reason, events: held.map(restoreEvent) }];
}
