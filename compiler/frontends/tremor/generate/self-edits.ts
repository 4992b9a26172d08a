import type { SelfEdit } from '../analysis/self-edits.js';
import type { Expr, ExprOf } from '../syntax/tree.js';
import { write } from './expressions.js';
import { checkResult } from './limits.js';
import { writeMerge, writePatch } from './patches.js';
import { borrow } from './paths.js';
import { ownedCopy, type Writer } from './writer.js';

/** Writes an edit that changes the target of its `let` in place. The target is copied first if it may be shared. */
export function writeSelfEdit(w: Writer, { root, segments }: ExprOf<'let'>, edit: SelfEdit): string {
  const keys = (): string => `[${segments.map(({ key }) => write(w, key)).join(', ')}]`;
  const [name, owned] = root.kind === 'variable' ? [root.variable.identifier, ownedCopy(root.variable)] : [];
  if (edit.kind !== 'library-call') {
    const inPlace = (touched: readonly string[]): string =>
      name
        ? `${name} === ${owned} ? ${name} : (${owned} = ${w.helper('paths', 'copyRecord', name)})`
        : `state.edit(${path}, [${touched.join(', ')}])`;
    const path = keys();
    return edit.kind === 'merge' ? writeMerge(w, edit, inPlace) : writePatch(w, edit, inPlace);
  }
  const array = borrow(w, edit.args[0] as Expr).atom;
  const item = w.keep(write(w, edit.args[1] as Expr));
  const path = keys();
  if (!name) checkResult(w, item, edit.place);
  w.at(edit.place, edit.label);
  const copy = w.program.call(edit.callee.from, edit.callee.name, array, item);
  const isOwned = name ? `${name} === ${owned} && Array.isArray(${name})` : `state.ownsArray(${path})`;
  const result = w.slot(array);
  w.block(`if (${isOwned})`, () => w.line(name ? `${name}.push(${item});` : `state.append(${array}, ${item});`));
  w.block('else', () => w.line(`${result} = ${name ? `${owned} = ${copy}` : `state.adopt(${path}, ${copy})`};`));
  return result;
}
