import type { Place } from '../../../diagnostics/source.js';
import { type Expr, treeKey } from '../syntax/tree.js';
import type { Writer } from './writer.js';

// These write the checks that keep a script within its limits. Code that cannot build much gets few of them.

/** With fewer assignments than this, code without a loop cannot repeat a value very often. */
const MANY_ASSIGNMENTS = 12;

export function checkSize(w: Writer, atom: string, place: Place): void {
  w.at(place);
  w.line(`${w.program.call('values/size', 'checkSize', atom)};`);
}

/** Writes the body of a loop. `held` are the atoms of what the loop keeps in memory. */
export function writeRound(w: Writer, held: readonly string[], place: Place, writeBody: () => void): void {
  w.at(place);
  w.line(`${w.helper('budget', 'countRound')};`);
  w.mayRepeatValues = true;
  w.loops.push(held);
  if (held.length > 0) watchGrowth(w, [], place);
  writeBody();
  w.loops.pop();
}

/** In a loop, measures these atoms and what the loops hold, each time that the heap has grown. */
export function watchGrowth(w: Writer, atoms: readonly string[], place: Place): void {
  if (w.loops.length === 0) return;
  const growth = w.helper('budget', 'heapGrowth');
  const seen = w.hoist(growth);
  w.block(`if (${seen} !== ${growth})`, () => {
    w.line(`${seen} = ${growth};`);
    checkSize(w, `[${[...w.loops.flat(), ...atoms].join(', ')}]`, place);
  });
}

export function countMade(w: Writer, atom: string): string {
  w.line(`${w.helper('budget', w.loops.length > 0 ? 'countMade' : 'countIfLarge', atom)};`);
  return atom;
}

/** A value that shares its parts takes little memory until it is written, so it is measured before it leaves. */
export function checkResult(w: Writer, atom: string, place: Place): void {
  if (!w.mayRepeatValues && w.assignments < MANY_ASSIGNMENTS) return;
  w.block(`if (${w.program.call('tremor/query/results', 'isNewValue', 'ev', atom)})`, () => checkSize(w, atom, place));
}

/** Measures a literal such as `[x, x]`, which doubles a value each time that it is evaluated. */
export function checkDoubling(w: Writer, items: readonly Expr[], atom: string, place: Place): string {
  const reads = items.filter(({ kind }) => kind === 'variable' || kind === 'state' || kind === 'path');
  if (new Set(reads.map((read) => treeKey(read))).size < reads.length) checkSize(w, atom, place);
  return atom;
}
