import { WholeFloat } from '../../../../shared/values/value.js';
import type { Expr, ExprOf, Segment } from '../syntax/tree.js';
import { eventKeys, isEvent, leadingKeys, WHOLE_EVENT } from './event-text.js';
import { newError, type Use, write } from './expressions.js';
import { quote } from './program.js';
import { ownedCopy, type Writer } from './writer.js';

/**
 * A value that is read without being shared. If it is stored or passed on after all, the `release` statement must run,
 * because it may then no longer be changed in place.
 */
export interface BorrowedValue {
  readonly atom: string;
  readonly release?: string | undefined;
}

/** A sample of each kind of value that is not a record, to tell which keys, such as `length`, would find a member. */
const OTHER_VALUES: readonly object[] = [[], Buffer.alloc(0), new WholeFloat(0), Object(''), Object(0), Object(0n)];
/** Matches array indices, and names that look like methods that another version of Node may add. */
const LIKE_A_MEMBER = /^(?:[-\d]|NaN$|Infinity$|(?:to|is|set|from)[A-Z])/;

/**
 * Returns an expression that reads a key. It gives `undefined` when the key is missing or the value is not a record.
 */
export function readKey(w: Writer, atom: string, key: string, isRecord = false): string {
  if (key in Object.prototype) return w.helper('paths', 'lookUp', atom, quote(key));
  if (isRecord) return `${atom}[${quote(key)}]`;
  if (!LIKE_A_MEMBER.test(key) && !OTHER_VALUES.some((other) => key in other)) return `${atom}?.[${quote(key)}]`;
  return `${w.program.call('values/value', 'isRecord', atom)} ? ${atom}[${quote(key)}] : undefined`;
}

export function constantKey(key: Expr): string | undefined {
  return key.kind === 'value' && typeof key.value === 'string' ? key.value : undefined;
}

/** Follows one segment of a path. The result is `undefined` when nothing is there, and `fault` then gives the error. */
function follow(w: Writer, from: string, { key, end }: Segment): { atom: string; fault(): string } {
  const first = borrow(w, key).atom;
  if (end) {
    const args = [from, first, borrow(w, end).atom];
    return { atom: w.keep(w.helper('paths', 'slice', ...args)), fault: () => w.helper('paths', 'noSlice', ...args) };
  }
  const name = constantKey(key);
  const atom = w.keep(name === undefined ? w.helper('paths', 'lookUp', from, first) : readKey(w, from, name));
  return { atom, fault: () => w.helper('paths', 'notFound', from, first) };
}

export function expectSet(w: Writer, { variable, place }: ExprOf<'variable'>): void {
  if (variable.alwaysSet) return;
  w.failIf(`${variable.identifier} === undefined`, place, newError(`the variable \`${variable.name}\` is not set`));
}

export function borrow(w: Writer, expression: Expr): BorrowedValue {
  if (isEvent(w, expression)) return { atom: WHOLE_EVENT };
  if (expression.kind === 'variable') {
    const { variable } = expression;
    expectSet(w, expression);
    return { atom: variable.identifier, release: variable.edited ? `${ownedCopy(variable)} = undefined;` : undefined };
  }
  if (expression.kind === 'state') {
    const atom = w.keep('state.value');
    return { atom, release: `state.share(${atom});` };
  }
  if (expression.kind !== 'path') return { atom: write(w, expression) };
  const { root, segments } = expression;
  const keys = isEvent(w, root) ? leadingKeys(segments) : [];
  let { atom } = borrow(w, root);
  if (keys.length > 0) {
    atom = w.slot(`${w.record}?.field(${w.program.fieldPath(keys)})`);
    // A missing field is looked for again in the whole value, which its error describes.
    const fromValue = (): void => w.line(`${atom} = ${followAll(w, WHOLE_EVENT, segments.slice(0, keys.length))};`);
    w.block(`if (${atom} === undefined)`, fromValue);
  }
  atom = followAll(w, atom, segments.slice(keys.length));
  // Only a variable's whole value and the state's parts are ever changed in place, and never anything inside an array.
  return { atom, release: startsAtState(expression) ? `state.share(${atom});` : undefined };
}

function followAll(w: Writer, from: string, segments: readonly Segment[]): string {
  let atom = from;
  for (const segment of segments) {
    const next = follow(w, atom, segment);
    w.failIf(`${next.atom} === undefined`, segment.place, next.fault());
    atom = next.atom;
  }
  return atom;
}

function startsAtState(expression: Expr): boolean {
  return expression.kind === 'path' ? startsAtState(expression.root) : expression.kind === 'state';
}

export function writeRead(w: Writer, expression: Expr, use: Use): string {
  if (use === 'result' && isEvent(w, expression)) return 'ev';
  const { atom, release } = borrow(w, expression);
  const staysOurs = use === 'nothing' || (use === 'state' && expression.kind === 'state');
  if (release && !staysOurs) w.line(release);
  return atom;
}

export function writePresent(w: Writer, { path }: ExprOf<'present'>): string {
  const { root, segments } = path as ExprOf<'path'>;
  const result = w.slot('false');
  w.escapable((leave) => {
    const keys = eventKeys(w, path);
    if (keys) w.line(`if (${w.record}) { ${result} = ${w.record}.has(${w.program.fieldPath(keys)}); ${leave} }`);
    let atom = root.kind === 'variable' && !isEvent(w, root) ? root.variable.identifier : borrow(w, root).atom;
    for (const segment of segments) {
      w.line(`if (${atom} === undefined) ${leave}`);
      atom = follow(w, atom, segment).atom;
    }
    w.line(`${result} = ${atom} !== undefined;`);
  });
  return result;
}
