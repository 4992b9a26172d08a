import { expect, test } from 'vitest';
import { expectToPass, steps } from '../support/app-cases.js';
import { project } from '../support/cli.js';
import { APPS, EVENTS, FIRST_WINDOW, LATE } from './format-apps.js';

const json = JSON.stringify;

test.each(Object.keys(APPS))('dedupe, window and debounce work in %s, on the virtual clock', async (format) => {
  const late =
    format === 'wire' ? 'dead_letters: [{reason: it is late, event: {id: 5}}]' : `expect: {late: [${json(LATE)}]}`;
  await expectToPass(
    APPS[format]('10s'),
    steps(
      `send: {web: ${json(EVENTS)}}`,
      late,
      'wait: 9s',
      'expect: {out: []}',
      'wait: 1s',
      `expect: {out: [[${json(FIRST_WINDOW)}]]}`,
      'wait: 190s',
      'expect: {out: 1}',
    ),
  );
});

const wire = (...terms) => ({
  'app.wire': `{monitor, web, http, [{port, 8080}, {auth, none}], _}.\n{sink, out, stdout, []}.\n${terms.join('\n')}`,
});

test('a retry after a dedupe is no duplicate, and an event without the key is a dead letter', () =>
  expectToPass(
    wire('{sink, dedupe, [{key, [shop, "order.id"]}, {for, "1h"}]}.', '{stack, [dedupe, out]}.'),
    steps(
      'fail: {out: {times: 3}}',
      'send: {web: [{shop: a, order: {id: 1}}, {shop: a, order: {id: 1}}, {shop: a}]}',
      'wait: 30m',
      'expect: {out: 1}',
      'dead_letters: [{step: dedupe, reason: "the event has no `order.id`"}]',
    ),
  ));

test('the built-in ways to add are exact, and an event that one of them refuses is in none', () => {
  const add = ['collect', 'sum', 'min', 'max', 'first', 'last'].map((name) => `{${name}, "${name}(n)"}`);
  const value =
    '{collect: [2, 9007199254740993, -1], sum: 9007199254740994, min: -1, max: 9007199254740993, first: 2, last: -1, mean: 2.0}';
  return expectToPass(
    wire(`{sink, window, [{gap, "1m"}, {add, [${add}, {mean, "mean(m)"}]}]}.`, '{stack, [window, out]}.'),
    steps(
      'send: {web: [{n: 2, m: 1}, {n: x, m: 1}, {n: 9007199254740993, m: 2}, {n: -1, m: 3}]}',
      'wait: 1m',
      `expect: {out: [{key: null, start: "2026-01-01T00:00:00.000Z", end: "2026-01-01T00:01:00.000Z", value: ${value}}]}`,
      'dead_letters: [{reason: "`n` must be a number"}]',
    ),
  );
});

test('a debounce that is never quiet emits after `most`', () =>
  expectToPass(
    wire('{sink, debounce, [{quiet, "10s"}, {most, "15s"}]}.', '{stack, [debounce, out]}.'),
    steps('send: {web: [1]}', 'wait: 8s', 'send: {web: [2]}', 'wait: 7s', 'expect: {out: [[1, 2]]}'),
  ));

test("a user's own window.ts wins over the built-in", () =>
  expectToPass(
    { ...wire('{sink, window, []}.', '{stack, [window, out]}.'), 'window.ts': 'export default { process() {} };' },
    steps('send: {web: [1]}', 'expect: {out: [1]}'),
  ));

test('wrong options are named at their place', async () => {
  const app = project({
    ...wire(
      '{sink, a, window, [{size, 5}]}.',
      '{sink, b, window, [{size, "1m"}, {every, "2m"}]}.',
      '{sink, c, window, [{size, "1m"}, {add, "total(n)"}]}.',
      '{sink, d, dedupe, [{kee, id}, {for, "1d"}]}.',
      '{stack, [a, b, c, d, out]}.',
    ),
    'more.wire.ts': `import { app } from 'groundwire';
export default app((wire) => {
  const events = wire.from('in', 'stdin');
  events.dedupe('e', { key: 'id', for: '1d' });
  events.window('f', { start: () => 0, add: (n) => n });
});`,
  });
  const { status, stderr } = await app.run(['check', '.']);
  expect(status).toBe(1);
  for (const wanted of [
    /app.wire:3:.*duration with its unit/,
    /app.wire:4:.*in no window/,
    /app.wire:5:.*sum\(FIELD\)/,
    /did you mean `key`/,
    /more.wire.ts:4:.*needs a function as its option `key`/,
    /more.wire.ts:5:.*give `size`, or `gap`/,
  ]) {
    expect(stderr).toMatch(wanted);
  }
});

test('a window without `lateness` is warned of before it is deployed', async () => {
  const warned = async (more) => {
    const app = project(wire(`{sink, window, [{size, "1m"}${more}]}.`, '{stack, [window, out]}.'));
    return (await app.run(['graph', '.', '--aws'])).stderr.includes('warning[no-lateness]');
  };
  expect(await Promise.all([warned(''), warned(', {lateness, "0s"}')])).toEqual([true, false]);
});

test('so is one whose `lateness` is less than `latency`, and `cost` says so when it suggests that', async () => {
  const appWith = (lateness, settings) =>
    project({
      ...wire(`{sink, window, [{size, "1m"}, {lateness, "${lateness}"}]}.`, '{stack, [window, out]}.'),
      'groundwire.yaml': settings,
    });
  const [short, long, cost] = await Promise.all([
    appWith('5s', 'latency: 20s').run(['graph', '.', '--aws']),
    appWith('30s', 'latency: 20s').run(['graph', '.', '--aws']),
    appWith('5s', 'dashboard: false').run(['cost', '.', '--rate', '100/s']),
  ]);
  expect(short.stderr).toContain('warning[no-lateness]: `latency` lets events overtake');
  expect([long.status, long.stderr.includes('no-lateness')]).toEqual([0, false]);
  expect(cost.stdout).toMatch(/a\s+window\s+needs\s+more\s+`lateness`/);
});

test('`graph --aws` and `cost` name each step', async () => {
  const app = project(APPS.wire('10s'));
  const [graph, cost] = await Promise.all([app.run(['graph', '.', '--aws']), app.run(['cost', '.', '--rate', '1/s'])]);
  for (const summary of ['dedupe for 3d', 'window of 5m', 'debounce of 10s']) {
    expect(graph.stdout, graph.stderr).toContain(summary);
    expect(cost.stdout, cost.stderr).toContain(summary);
  }
  expect(cost.stdout).toMatch(/Dedupe keys.* 2\.63M /);
});
