import { type Expr, type ExprOf, type Segment, treeKey } from '../syntax/tree.js';
import { write } from './expressions.js';
import { checkResult } from './limits.js';
import { constantKey } from './paths.js';
import type { Writer } from './writer.js';

// An event may still be JSON text. This code reads and copies its fields without building its value. Whatever else
// uses the event gets `ev.value`, which is always the whole, so no step can see a part in its place.

/** The atom of the event's value. Evaluating it builds the value. */
export const WHOLE_EVENT = 'ev.value';

/** JavaScript puts such keys first in a record. */
const INDEX = /^\d+$/;

export function isEvent(w: Writer, expression: Expr): boolean {
  return w.readsText && expression.kind === 'variable' && expression.variable.identifier === 'event';
}

/** The keys that these segments begin with, up to the first that is computed, an index or a slice. */
export function leadingKeys(segments: readonly Segment[]): string[] {
  const keys = segments.map(({ key, end }) => (end ? undefined : constantKey(key)));
  const stop = keys.indexOf(undefined);
  return (stop < 0 ? keys : keys.slice(0, stop)) as string[];
}

/** The keys of a path such as `event.a.b`. */
export function eventKeys(w: Writer, expression: Expr): string[] | undefined {
  if (expression.kind !== 'path' || !isEvent(w, expression.root)) return undefined;
  const keys = leadingKeys(expression.segments);
  return keys.length > 0 && keys.length === expression.segments.length ? keys : undefined;
}

/** Writes a record literal that is a step's result. If it can, it leaves the event's fields to be copied as text. */
export function writeReshaped(w: Writer, literal: ExprOf<'record'>, writePlainly: () => string): string {
  const { program } = w;
  const texts = [''];
  const holes: Expr[] = [];
  const computed: Expr[] = [];
  const paths: string[] = [];
  const add = (text: string): number => texts.push(`${texts.pop()}${text}`);
  const build = (expression: Expr): string => {
    if (expression.kind === 'record' && hasFixedKeys(expression)) {
      add('{');
      const fields = expression.fields.map(({ key, value }, at) => {
        const name = JSON.stringify(constantKey(key));
        add(`${at > 0 ? ',' : ''}${name}:`);
        // In an object literal, `__proto__` is an ordinary key only when it is computed.
        return `${name === '"__proto__"' ? `[${name}]` : name}: ${build(value)}`;
      });
      add('}');
      return `{ ${fields.join(', ')} }`;
    }
    const keys = eventKeys(w, expression);
    texts.push('');
    holes.push(expression);
    paths.push(keys ? program.fieldPath(keys) : 'undefined');
    return keys ? `record.field(${paths.at(-1)})` : `computed[${computed.push(expression) - 1}]`;
  };
  const value = w.readsText && hasFixedKeys(literal) ? build(literal) : undefined;
  if (holes.length === computed.length || repeatsRead(holes)) return writePlainly();

  const parts = [JSON.stringify(texts), `[${paths.join(', ')}]`, `(record, computed) => (${value})`];
  const shape = program.share(literal, () => program.call('values/json-text', 'createShape', ...parts));
  const result = w.slot();
  w.block(`if (${w.record}?.fits(${shape}))`, () => {
    const values = computed.length > 0 ? [w.keep(`[${computed.map((one) => write(w, one)).join(', ')}]`)] : [];
    for (const atom of values) checkResult(w, atom, literal.place);
    w.line(`${result} = ${program.call('tremor/query/results', 'reshaped', 'ev', w.record, shape, ...values)};`);
  });
  w.block('else', () => w.line(`${result} = ${writePlainly()};`));
  return result;
}

/** Whether the record's keys are known, and come out in the order in which they are written. */
function hasFixedKeys({ fields }: ExprOf<'record'>): boolean {
  const keys = fields.map(({ key }) => constantKey(key));
  return keys.every((key) => key !== undefined && !INDEX.test(key)) && new Set(keys).size === keys.length;
}

/** A value that has a part twice must be measured. */
function repeatsRead(holes: readonly Expr[]): boolean {
  const reads = holes.filter(({ kind }) => kind === 'variable' || kind === 'state' || kind === 'path');
  return new Set(reads.map((read) => treeKey(read))).size < reads.length;
}
