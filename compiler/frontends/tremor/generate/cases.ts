import type { Arithmetic, Case, ExprOf, MatchCase, Variable } from '../syntax/tree.js';
import { WHOLE_EVENT } from './event-text.js';
import { type Use, write, writeBlock } from './expressions.js';
import { writeRound } from './limits.js';
import { calculate, writeCondition } from './operators.js';
import { borrow } from './paths.js';
import { writePattern } from './patterns.js';
import { quote } from './program.js';
import type { Writer } from './writer.js';

function writeGuard(w: Writer, { guard }: Case, miss: string): void {
  if (guard) w.line(`if (!${writeCondition(w, guard, 'a guard')}) ${miss}`);
}

export function writeMatch(w: Writer, match: ExprOf<'match'>, use: Use): string {
  const { atom, release } = borrow(w, match.subject);
  const subject = atom === WHOLE_EVENT ? atom : w.keep(atom);
  const result = use === 'nothing' ? 'null' : w.slot();
  w.escapable((done) => {
    for (const one of match.cases) {
      w.escapable((miss) => {
        writeCaseHead(w, one, subject, miss, release);
        const value = writeBlock(w, one.body, use);
        w.line(use === 'nothing' ? done : `${result} = ${value}; ${done}`);
      });
      if (one.pattern.kind === 'any' && !one.guard) return;
    }
    w.fail(match.place, w.helper('errors', 'noCase', subject));
  });
  return result;
}

function writeCaseHead(w: Writer, one: MatchCase, subject: string, miss: string, release: string | undefined): void {
  const { pattern } = one;
  const variables = one.bindings.map(({ variable }) => variable as Variable);
  if (one.spread && pattern.kind === 'tuple') {
    const found = pattern.items.map((item, index) => {
      return writePattern(w, item, w.keep(`${subject}[${index}]`), { miss, extracts: true });
    });
    writeGuard(w, one, miss);
    for (const [index, { identifier }] of variables.entries()) w.line(`${identifier} = ${found[index]};`);
    return;
  }
  const found = writePattern(w, pattern, subject, { miss, extracts: variables.length > 0 });
  for (const variable of variables) {
    if (release) w.line(release);
    w.declare(variable, found);
  }
  writeGuard(w, one, miss);
}

/** Anything but an array or a record has nothing to loop over. */
export function writeFor(w: Writer, loop: ExprOf<'for'>, use: Use): string {
  const { cases, initial, operator, place } = loop;
  const subject = w.keep(write(w, loop.subject));
  const isPlain = initial === undefined && operator === '+';
  const isWanted = use !== 'nothing' || !isPlain;
  const start = initial ? write(w, initial) : '[]';
  if (!isPlain) w.at(place);
  const total = w.slot(isPlain ? start : w.helper('records', 'startFold', start, quote(operator)));
  const keys = w.keep(`${w.program.call('values/value', 'isRecord', subject)} ? Object.keys(${subject}) : undefined`);
  const count = w.keep(`${keys} ? ${keys}.length : Array.isArray(${subject}) ? ${subject}.length : 0`);
  const index = w.fresh('i');
  const isUndecided = operator === 'and' ? ` && ${total} !== false` : operator === 'or' ? ` && ${total} !== true` : '';
  const label = w.fresh('b');
  const writeCases = (): void => {
    const key = w.keep(`${keys} ? ${keys}[${index}] : ${index}`);
    const pair = [key, w.keep(`${subject}[${key}]`)];
    for (const one of cases) {
      w.escapable((miss) => {
        for (const [position, { variable }] of one.bindings.entries()) w.declare(variable as Variable, pair[position]);
        writeGuard(w, one, miss);
        const item = writeBlock(w, one.body, isWanted ? 'value' : 'nothing');
        if (!isPlain) writeFoldStep(w, loop, total, item);
        else if (isWanted) w.line(`${total}.push(${item});`);
        w.line(`continue ${label};`);
      });
    }
  };
  w.block(`${label}: for (let ${index} = 0; ${index} < ${count}${isUndecided}; ${index}++)`, () =>
    writeRound(w, isWanted ? [subject, total] : [subject], place, writeCases),
  );
  return total;
}

function writeFoldStep(w: Writer, { operator, place }: ExprOf<'for'>, total: string, item: string): void {
  if (operator === 'and' || operator === 'or' || operator === 'xor') {
    for (const atom of [total, item]) w.expectType(atom, 'boolean', `what is folded with \`${operator}\``, place);
    w.line(`${total} = ${operator === 'xor' ? `${total} !== ${item}` : item};`);
    return;
  }
  w.at(place);
  w.block(`if (!${w.helper('records', 'collect', total, item)})`, () => {
    w.line(`${total} = ${calculate(w, total, operator as Arithmetic, item, place)};`);
  });
}
