import type { FieldPattern, Pattern } from '../syntax/tree.js';
import { WHOLE_EVENT } from './event-text.js';
import { comparison } from './operators.js';
import { readKey } from './paths.js';
import { quote } from './program.js';
import type { Writer } from './writer.js';

/**
 * How a pattern's test continues. `miss` is the statement to run when it does not match. Unless `extracts` is set, the
 * matched value is not built.
 */
export interface PatternTest {
  readonly miss: string;
  readonly extracts: boolean;
}

/** Writes the test of a value, and returns the atom of what the pattern finds in it. */
export function writePattern(w: Writer, pattern: Pattern, subject: string, test: PatternTest): string {
  if (!testsOnlyType(pattern)) return writeTests(w, pattern, subject, test);
  writeTests(w, pattern, subject, { ...test, extracts: false });
  return subject;
}

/** `%{}`, `%[]` and `%(...)` test only the type, so their result is the whole value. */
function testsOnlyType(pattern: Pattern): boolean {
  if (pattern.kind === 'record') return pattern.fields.length === 0;
  return (pattern.kind === 'array' || pattern.kind === 'tuple') && pattern.items.length === 0;
}

function writeTests(w: Writer, pattern: Pattern, subject: string, test: PatternTest): string {
  switch (pattern.kind) {
    case 'any':
      return subject;
    case 'compare':
      w.line(`if (!${comparison(w, subject, pattern.operator, pattern.value, pattern.value.place)}) ${test.miss}`);
      return subject;
    case 'extract': {
      const { program } = w;
      const args = [quote(pattern.format), quote(program.dialect)];
      const create = program.call(`tremor/extractors/${pattern.extractor}`, 'create', ...args);
      w.at(pattern.place);
      const found = w.keep(`${program.share(create, () => create)}(${subject}, ev.ingestNs)`);
      w.line(`if (${found} === undefined) ${test.miss}`);
      return found;
    }
    case 'record':
      return writeRecordPattern(w, pattern.fields, subject, test);
    case 'array':
      return writeArrayPattern(w, pattern.items, subject, test);
    case 'tuple': {
      const { items, open } = pattern;
      w.line(`if (!Array.isArray(${subject}) || ${subject}.length ${open ? '<' : '!=='} ${items.length}) ${test.miss}`);
      const found = items.map((item, index) => writePattern(w, item, w.keep(`${subject}[${index}]`), test));
      return test.extracts ? w.keep(`[${found.join(', ')}]`) : 'null';
    }
  }
}

/** A record pattern's result is a record of the keys that it tests with `present` and `~=`. */
function writeRecordPattern(w: Writer, fields: readonly FieldPattern[], subject: string, test: PatternTest): string {
  // Finding a key proves that the value is a record, so the type check can then be left out.
  const needsCheck = fields[0]?.pattern === undefined;
  const text = subject === WHOLE_EVENT ? w.record : undefined;
  const isOther = (): string => `${text ? `!${text} && ` : ''}!${w.program.call('values/value', 'isRecord', subject)}`;
  if (needsCheck) w.line(`if (${isOther()}) ${test.miss}`);
  const found = fields.flatMap(({ key, alias, pattern }, index) => {
    const read = readKey(w, subject, key, needsCheck || index > 0);
    const item = w.keep(text ? `${text} ? ${text}.field(${w.program.fieldPath([key])}) : ${read}` : read);
    w.line(`if (${item} ${pattern ? '===' : '!=='} undefined) ${test.miss}`);
    if (pattern === undefined) return [];
    const atom = writePattern(w, pattern, item, test);
    const names = pattern.kind === 'compare' ? [] : alias === undefined ? [key] : [key, alias];
    return names.map((name) => `${name === '__proto__' ? `[${quote(name)}]` : quote(name)}: ${atom}`);
  });
  return test.extracts ? w.keep(`{ ${found.join(', ')} }`) : 'null';
}

/** Each pattern must match some item. The result has `[index, found]` for every match, pattern by pattern. */
function writeArrayPattern(w: Writer, patterns: readonly Pattern[], subject: string, test: PatternTest): string {
  w.line(`if (!Array.isArray(${subject})) ${test.miss}`);
  const matches = test.extracts ? w.keep('[]') : 'null';
  for (const pattern of patterns) {
    if (pattern.kind === 'any') {
      w.line(`if (${subject}.length === 0) ${test.miss}`);
      continue;
    }
    const matched = w.slot('false');
    const index = w.fresh('i');
    w.block(
      `for (let ${index} = 0; ${index} < ${subject}.length${test.extracts ? '' : ` && !${matched}`}; ${index}++)`,
      () => {
        w.escapable((miss) => {
          const found = writePattern(w, pattern, w.keep(`${subject}[${index}]`), { ...test, miss });
          w.line(`${matched} = true;`);
          if (test.extracts) w.line(`${matches}.push([${index}, ${found}]);`);
        });
      },
    );
    w.line(`if (!${matched}) ${test.miss}`);
  }
  return matches;
}
