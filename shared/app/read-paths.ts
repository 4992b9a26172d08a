import { fieldPath, type RecordText } from '../values/json-text.js';
import type { Value } from '../values/value.js';
import { onlyReads } from './only-reads.js';
import { toPlain } from './plain-values.js';

type Keys = readonly string[];

const NAME = '[A-Za-z_$][\\w$]*';
const NAMED_PARAMETER = new RegExp(`^(?:(?:function\\b[\\s\\w$]*)?\\(\\s*(${NAME})\\s*[,)]|(${NAME})\\s*=>)`);
const RECORD_PARAMETER = /^(?:function\b[\s\w$]*)?\(\s*\{([\s\w$,:]*)\}/;
/** A name, with the keys that follow it. */
const USE = new RegExp(`(${NAME})((?:\\??\\.${NAME})*)`, 'g');
const UNCLEAR = /\barguments\b|\\u|[^\0-\x7f]/;

/** The paths of its event that a function reads, if its text proves that it uses the event in no other way. */
export function pathsReadBy(work: unknown): Keys[] | undefined {
  const text = Function.prototype.toString.call(work);
  if (!onlyReads(work) || UNCLEAR.test(text)) return undefined;
  const found = pathsIn(text);
  if (found?.every((keys) => keys.length > 0 && !keys.some((key) => key in Object.prototype)) !== true)
    return undefined;
  const distinct = [...new Set(found.map((keys) => keys.join('.')))];
  return distinct
    .filter((path) => !distinct.some((other) => path.startsWith(`${other}.`)))
    .map((path) => path.split('.'));
}

function pathsIn(text: string): Keys[] | undefined {
  const fields = RECORD_PARAMETER.exec(text)?.[1];
  if (fields !== undefined)
    return fields.split(',').flatMap((field) => /[\w$]+/.exec(field)?.map((key) => [key]) ?? []);
  const head = NAMED_PARAMETER.exec(text);
  if (head === null) return undefined;
  // A mention that is not the event, as in a string, only adds a path or gives up.
  const uses = [...text.slice(head[0].length).matchAll(USE)];
  const chains = uses.map(([chain]) => chain.split(/\??\./));
  const own = chains.filter(([name]) => name === (head[1] ?? head[2])).map((chain) => chain.slice(1));
  // A string or a list has a length too, but no fields.
  return own.map((keys) => (keys.length > 1 && keys.at(-1) === 'length' ? keys.slice(0, -1) : keys));
}

/** Builds just these paths of a record that is still text. It gives nothing where only the whole value will do. */
export function partialReader(paths: readonly Keys[]): (record: RecordText) => Value | undefined {
  const fields = paths.map(fieldPath);
  const build = new Function('values', `return ${literalOf(paths.map((keys, at) => ({ keys, at })))};`);
  return (record) => {
    const values: (Value | undefined)[] = [];
    for (const path of fields) {
      const value = record.field(path);
      // Whether reading on from a missing field throws depends on what is there instead.
      if (value === undefined && path.keys.length > 1) return undefined;
      values.push(typeof value === 'object' ? toPlain(value) : value);
    }
    return build(values) as Value;
  };
}

function literalOf(paths: readonly { keys: Keys; at: number }[]): string {
  const [only] = paths;
  if (only?.keys.length === 0) return `values[${only.at}]`;
  const fields = [...new Set(paths.map(({ keys }) => keys[0]))].map((key) => {
    const below = paths.filter(({ keys }) => keys[0] === key).map(({ keys, at }) => ({ keys: keys.slice(1), at }));
    return `${JSON.stringify(key)}: ${literalOf(below)}`;
  });
  return `{${fields.join(', ')}}`;
}
