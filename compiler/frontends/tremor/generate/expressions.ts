import type { Expr, ExprOf } from '../syntax/tree.js';
import { writeLet } from './assignments.js';
import { writeFor, writeMatch } from './cases.js';
import { writeReshaped } from './event-text.js';
import { checkDoubling, countMade } from './limits.js';
import { writeBinary, writeUnary } from './operators.js';
import { writeMerge, writePatch } from './patches.js';
import { borrow, writePresent, writeRead } from './paths.js';
import { quote } from './program.js';
import { userFunction } from './routines.js';
import type { Writer } from './writer.js';

/**
 * How an expression's value is used. `state` means `let state = ...`, where reading `state` does not count as sharing
 * it. `result` is what a step gives, and may be any `Result` of `shared/tremor/query/results.ts`.
 */
export type Use = 'value' | 'nothing' | 'state' | 'result';

export function writeBlock(w: Writer, body: readonly Expr[], use: Use): string {
  return body.map((step, index) => write(w, step, index === body.length - 1 ? use : 'nothing')).at(-1) ?? 'null';
}

/** Writes the statements of an expression, and returns the atom of its value. */
export function write(w: Writer, expression: Expr, use: Use = 'value'): string {
  const substitute = w.substitutes.get(expression);
  if (substitute) return substitute();
  switch (expression.kind) {
    case 'value':
      return use === 'nothing' ? 'null' : w.program.constant(expression.value);
    case 'variable':
    case 'state':
    case 'path':
      return writeRead(w, expression, use);
    case 'present':
      return writePresent(w, expression);
    case 'template':
      return writeTemplate(w, expression);
    case 'array':
      return checkDoubling(
        w,
        expression.items,
        w.keep(`[${writeAll(w, expression.items).join(', ')}]`),
        expression.place,
      );
    case 'record':
      return use === 'result'
        ? writeReshaped(w, expression, () => writeRecord(w, expression))
        : writeRecord(w, expression);
    case 'bytes':
      return writeBytes(w, expression);
    case 'unary':
      return writeUnary(w, expression);
    case 'binary':
      return writeBinary(w, expression);
    case 'library-call':
    case 'user-call':
      return writeCall(w, expression);
    case 'merge':
      return writeMerge(w, expression);
    case 'patch':
      return writePatch(w, expression);
    case 'match':
      return writeMatch(w, expression, use);
    case 'for':
      return writeFor(w, expression, use);
    case 'let':
      return writeLet(w, expression, use);
    case 'emit':
    case 'drop':
    case 'recur':
      writeExit(w, expression);
      return 'null';
    default:
      throw new Error(`a ${expression.kind} has not been analysed`);
  }
}

export function writeAll(w: Writer, expressions: readonly Expr[]): string[] {
  return expressions.map((expression) => write(w, expression));
}

function writeExit(w: Writer, exit: ExprOf<'emit' | 'drop' | 'recur'>): void {
  if (exit.kind === 'drop') {
    w.exits.drop?.(exit.place);
    w.line('return;');
  } else if (exit.kind === 'recur') w.exits.recur?.(writeAll(w, exit.args));
  else {
    const value = write(w, exit.value, w.resultUse);
    const port = exit.port && write(w, exit.port);
    if (exit.port && port && !isString(exit.port)) w.expectType(port, 'string', 'a port', exit.port.place);
    w.exits.emit?.(value, port, exit.place);
  }
}

function isString(expression: Expr): boolean {
  return expression.kind === 'template' || (expression.kind === 'value' && typeof expression.value === 'string');
}

function writeTemplate(w: Writer, { parts, place }: ExprOf<'template'>): string {
  const texts = parts.map((part) => {
    const { atom } = borrow(w, part);
    return isString(part) ? atom : `(typeof ${atom} === "string" ? ${atom} : ${w.helper('text', 'interpolate', atom)})`;
  });
  w.at(place);
  const text = w.keep(texts.filter((one) => one !== '""').join(' + ') || '""');
  w.line(`${w.program.call('values/size', 'checkTextLength', `${text}.length`)};`);
  return countMade(w, text);
}

function writeRecord(w: Writer, { fields, place }: ExprOf<'record'>): string {
  const written = fields.map(({ key, value }) => {
    const name = write(w, key);
    // In an object literal, `__proto__` is an ordinary key only when it is computed.
    return `${key.kind === 'value' && key.value !== '__proto__' ? name : `[${name}]`}: ${write(w, value)}`;
  });
  return checkDoubling(
    w,
    fields.map(({ value }) => value),
    w.keep(`{ ${written.join(', ')} }`),
    place,
  );
}

function writeBytes(w: Writer, { parts }: ExprOf<'bytes'>): string {
  const bits = w.keep(`new ${w.helper('bytes', 'BitWriter')}`);
  for (const { value, type, size, littleEndian } of parts) {
    const atom = write(w, value);
    w.at(value.place);
    if (type === 'binary') w.line(`${bits}.binary(${atom}, ${size});`);
    else w.line(`${bits}.integer(${atom}, ${size}, ${type === 'signed'}, ${littleEndian});`);
  }
  return w.keep(`${bits}.finish()`);
}

/** A function cannot store its arguments, so they count as shared only when it returns an array or a record. */
function writeCall(w: Writer, call: ExprOf<'library-call' | 'user-call'>): string {
  const loans = call.args.map((argument) => borrow(w, argument));
  const args = loans.map(({ atom }) => atom);
  let result: string;
  if (call.kind === 'user-call') {
    w.at(call.place);
    w.mayRepeatValues = true;
    result = w.keep(`${userFunction(w.program, call.callee)}(${['ev', ...args].join(', ')})`);
  } else {
    const { from, name, takesContext } = call.callee;
    w.at(call.place, call.label);
    result = w.keep(w.program.call(from, name, ...(takesContext ? ['{ event: ev }'] : []), ...args));
  }
  countMade(w, result);
  const releases = loans.flatMap(({ release }) => release ?? []);
  if (releases.length > 0) w.line(`if (${w.helper('paths', 'isContainer', result)}) { ${releases.join(' ')} }`);
  return result;
}

export function newError(message: string): string {
  return `new Error(${quote(message)})`;
}
