import { selfEdits } from '../analysis/self-edits.js';
import type { Expr, ExprOf } from '../syntax/tree.js';
import { newError, type Use, write } from './expressions.js';
import { checkResult, watchGrowth } from './limits.js';
import { constantKey, expectSet, readKey } from './paths.js';
import { quote } from './program.js';
import { writeSelfEdit } from './self-edits.js';
import { ownedCopy, type Writer } from './writer.js';

// Users' queries match on the start of this message, so it must not change.
const WHOLE_META = "You are trying to assign to a value that isn't valid: `$` cannot be replaced, only `$name` set";

export function writeLet(w: Writer, assignment: ExprOf<'let'>, use: Use): string {
  const { root, place } = assignment;
  const value = writeAssignment(w, assignment, use);
  w.assignments++;
  watchGrowth(w, [root.kind === 'variable' ? root.variable.identifier : value], place);
  // Metadata leaves the script along with its result.
  if (root.kind === 'variable' && root.variable.identifier === 'meta') checkResult(w, value, place);
  return value;
}

function writeAssignment(w: Writer, assignment: ExprOf<'let'>, use: Use): string {
  const { root, segments, place } = assignment;
  if (root.kind !== 'variable') return writeStateLet(w, assignment, use);
  const { variable } = root;
  const value = writeValue(w, assignment, use, 'value').atom;
  const keys = writeKeys(w, assignment);
  const [first, ...rest] = keys;
  const name = variable.identifier;
  if (first === undefined) {
    if (name === 'meta') w.fail(place, newError(WHOLE_META));
    else w.line(`${name} = ${value};`);
    return value;
  }
  expectSet(w, root);
  w.at(place);
  const key = constantKey(segments[0]?.key as Expr);
  const check = w.helper('paths', 'assignable', name, first);
  if (key === undefined || variable.appended) w.line(`${check};`);
  const copy = w.helper('paths', 'copyRecord', key === undefined ? name : check);
  w.line(`if (${name} !== ${ownedCopy(variable)}) ${name} = ${ownedCopy(variable)} = ${copy};`);
  const old = (): string =>
    key === undefined ? w.helper('paths', 'lookUp', name, first) : readKey(w, name, key, true);
  const inner = rest.length === 0 ? value : w.helper('paths', 'withPath', old(), `[${rest.join(', ')}]`, value);
  if (key !== undefined && key !== '__proto__') w.line(`${name}[${quote(key)}] = ${inner};`);
  else w.line(`${w.program.call('values/value', 'setKey', name, first, inner)};`);
  return value;
}

function writeKeys(w: Writer, { segments }: ExprOf<'let'>): string[] {
  return segments.map(({ key }) => write(w, key));
}

function writeStateLet(w: Writer, assignment: ExprOf<'let'>, use: Use): string {
  const { segments, place } = assignment;
  const { atom, edited } = writeValue(
    w,
    assignment,
    use,
    use === 'nothing' && segments.length === 0 ? 'state' : 'value',
  );
  const store = (): void => {
    const keys = writeKeys(w, assignment);
    checkResult(w, atom, place);
    w.at(place);
    w.line(keys.length === 0 ? `state.value = ${atom};` : `state.assign([${keys.join(', ')}], ${atom});`);
  };
  if (edited) w.block(`if (!${edited})`, store);
  else store();
  return atom;
}

/** `edited` is an atom that says whether the value is the target itself, changed in place. */
function writeValue(w: Writer, assignment: ExprOf<'let'>, use: Use, valueUse: Use): { atom: string; edited?: string } {
  const edits = use === 'nothing' ? selfEdits(assignment) : [];
  if (edits.length === 0) return { atom: w.keep(write(w, assignment.value, valueUse)) };
  const edited = w.slot('false');
  for (const edit of edits) {
    w.substitutes.set(edit, () => {
      w.line(`${edited} = true;`);
      return writeSelfEdit(w, assignment, edit);
    });
  }
  const atom = w.keep(write(w, assignment.value, valueUse));
  for (const edit of edits) w.substitutes.delete(edit);
  return { atom, edited };
}
