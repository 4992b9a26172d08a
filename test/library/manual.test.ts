import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { aggregateNames, EXTRACTORS, findAggregate } from '../../compiler/frontends/tremor/library/catalogue.js';
import { importShared } from '../../compiler/link.js';
import { grokPatterns } from '../../shared/tremor/extractors/support/grok-patterns.js';
import { parseJson, stringifyJson } from '../../shared/values/json.js';
import { project } from '../support/cli.js';
import { allFunctions, evaluate } from './support.js';

const manual = readFileSync(new URL('../../docs/library.md', import.meta.url), 'utf8');
const section = (title) => manual.split(/^## /m).find((text) => text.startsWith(title));
const tidy = (json) => stringifyJson(parseJson(json));

/** The rows that start with code, as cells without their backticks. */
function rows(text) {
  const lines = text.split('\n').filter((line) => line.startsWith('| `'));
  return lines.map((line) =>
    line
      .slice(2, -2)
      .split(' | ')
      .map((cell) => cell.replace(/^`+|`+$/g, '')),
  );
}

const functions = section('Functions')
  .split(/^### /m)
  .flatMap((text) => {
    const module = text.split('\n')[0];
    return rows(text).map(([signature, , example, result]) => ({
      module,
      name: `${module}::${signature.split('(')[0]}`,
      example,
      result,
    }));
  });
const constants = rows(section('Constants')).map(([module, , example, result]) => ({ module, example, result }));
const extractions = [...section('Extractors').matchAll(/^(match .*)\n# (.*)$/gm)].map((match) => match.slice(1));
const aggregates = rows(section('Aggregates'));

describe.each(['current', '0.11'])('in %s', (dialect) => {
  it.each([...functions, ...constants])('$example', async ({ module, example, result }) => {
    const source = `use ${module};\nlet t = event;\n${example}`;
    expect(await evaluate(source, { dialect, values: [1709210096123456789n] })).toEqual([tidy(result)]);
  });

  it.each(extractions)('%s', async (example, result) => {
    expect(await evaluate(example, { dialect })).toEqual([tidy(result)]);
  });
});

it.each(aggregates)('%s', async (call, _, result, whenEmpty) => {
  const query = `define window four from tumbling with size = 4 end; select ${call} from in[four] into out;`;
  expect(await evaluate(query, { path: 'main.trickle', values: [1, 2, 3, 6] })).toEqual([tidy(result)]);
  const { from, name } = findAggregate(...call.split(/::|\(/).slice(1));
  const empty = stringifyJson((await importShared(from))[name]().result());
  if (whenEmpty === 'zeros') expect(empty).not.toMatch(/:[^0{]/);
  else expect(empty).toBe(whenEmpty);
});

it('has a suite that passes', async () => {
  const [, suite] = /```tremor\n(.*?)```/s.exec(section('Testing'));
  const result = await project({ 'strings.tremor': suite }).run(['test', '.']);
  expect(result).toEqual({ status: 0, stdout: 'ok   strings.tremor (2 tests)\n2 passed, 0 failed\n', stderr: '' });
});

it('lists every function, extractor, grok pattern and aggregate', () => {
  expect(functions.map(({ name }) => name).sort()).toEqual([...allFunctions().keys(), 'std::win::cardinality'].sort());
  expect(new Set(extractions.map(([example]) => /~ (\w+)\|/.exec(example)[1]))).toEqual(new Set(EXTRACTORS));
  expect(aggregates.map(([call]) => /aggr::([\w:]+)/.exec(call)[1])).toEqual(aggregateNames());
  for (const name of Object.keys(grokPatterns())) expect(section('Extractors')).toContain(`\`${name}\``);
});
