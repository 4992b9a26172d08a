import { test } from 'vitest';
import { expectToPass, steps } from '../support/app-cases.js';

const stack = (module, { items = 'own', buffer = '', more = {} } = {}) => ({
  'app.wire': `${buffer} {monitor, web, http_server, [{port, 1}], _}.
    {sink, own, [{retry, [{attempts, 3}]}]}. {sink, last, stdout, []}. {stack, [${items}, last]}.`,
  'own.ts': `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));\n${module}`,
  ...more,
});
const pipeline = (name) => `{pipeline, [{file, "${name}.trickle"}]}`;

test('a module passes on many events or none, with metadata that a failed attempt has not spoiled', () =>
  expectToPass(
    stack(
      `export default { process(list, { meta, retryCount }) {
        meta.tries = (meta.tries ?? 0) + 1;
        if (list[0] === 'flaky' && retryCount === 0) throw new Error('busy');
        return { nextAll: list };
      } };`,
      { items: `own, ${pipeline('show')}`, more: { 'show.trickle': 'select [event, $tries] from in into out;' } },
    ),
    steps('send: {web: [[a, b], [], [flaky]]}', 'wait: 5s', 'expect: {last: [[a, 1], [b, 1], [flaky, 1]]}'),
    steps('send: {web: [text]}', 'dead_letters: [{reason: must be a list of events, attempts: 1}]'),
  ));

test('equal members of a batch have different ids, and each keeps its own on a retry', () =>
  expectToPass(
    stack(
      `const ids = [];
      export default { process(_, { id, retryCount }) {
        if (!ids.includes(id)) ids.push(id);
        if (retryCount < ids.indexOf(id)) throw new Error('busy');
        return { next: [ids.indexOf(id), retryCount] };
      } };`,
      {
        items: `${pipeline('group')}, own`,
        more: {
          'group.trickle': `define operator b from generic::batch with count = 3 end; create operator b;
            select event from in into b; select event from b into out;`,
        },
      },
    ),
    steps('send: {web: [x, x, x]}', 'wait: 1m', 'expect: {last: [[0, 0], [1, 1], [2, 2]]}'),
  ));

const CONCURRENT = `let [running, aborted] = [0, 0];
export default { maxConcurrentCalls: 3, async process(event, { signal }) {
  if (event === 'aborted') return { next: aborted };
  if (Array.isArray(event)) return { nextAll: event };
  if (event === 'stuck') return new Promise(() => signal.addEventListener('abort', () => aborted++));
  if (++running > 3) throw Object.assign(new Error('too many'), { permanent: true });
  await sleep(event);
  running--;
} };`;

test('several events run at once up to the bound, and one that hangs holds up no other', () =>
  expectToPass(
    stack(CONCURRENT),
    steps('send: {web: [300, 200, 100, 50]}', 'wait: 1s', 'expect: {last: [100, 50, 200, 300]}'),
    steps(
      `send: {web: [stuck, ${Array(12).fill(2000)}]}`,
      'wait: 13s',
      'expect: {last: 12}',
      'wait: 2m',
      'dead_letters: [{event: stuck, reason: did not answer, attempts: 3}]',
      'send: {web: [aborted]}',
      'wait: 1m',
      'expect: {last: [3]}',
    ),
  ));

test('behind a FIFO buffer they keep their order, also those that were made from one event', () =>
  expectToPass(
    stack(CONCURRENT, { items: 'own, own', buffer: '{buffer, libemp_simple_buffer, [fifo]}.' }),
    steps('send: {web: [[300, 200, 100], 50]}', 'wait: 5s', 'expect: {last: [300, 200, 100, 50]}'),
  ));

test('a batch has an outcome for each event, and a throw costs only the event that caused it', () =>
  expectToPass(
    stack(`const final = (message) => Object.assign(new Error(message), { permanent: true });
      export default { batchSize: 3, processBatch(items) {
        if (items.some(({ event }) => event === 'poison')) throw final('poisoned');
        if (items[0].event === 'short') return [];
        return items.map(({ event, context }) => {
          if (event === 'refused') return final('not this one');
          if (event === 'flaky' && context.retryCount === 0) return new Error('busy');
          return event === 'noise' ? { drop: true } : { next: [event, items.length] };
        });
      } };`),
    steps(
      'send: {web: [a, refused, flaky, noise, b]}',
      'wait: 5s',
      'expect: {last: [[a, 3], [b, 2], [flaky, 1]]}',
      'dead_letters: [{event: refused, reason: not this one, attempts: 1}]',
    ),
    steps(
      'send: {web: [a, poison, b]}',
      'wait: 5s',
      'expect: {last: [[a, 1], [b, 1]]}, any_order: true',
      'dead_letters: [{event: poison, reason: poisoned}]',
    ),
    steps('send: {web: [short]}', 'dead_letters: [{reason: a result for each event}]'),
  ));

test.each(['all', 'Promise.allSettled(all)'])('a rejection in the batch result `%s` fails its event', (result) =>
  expectToPass(
    stack(`export default { processBatch(items) {
      const all = items.map(async ({ event }) => { await sleep(5); if (event === 'bad') throw 'no'; return { next: [event] }; });
      return ${result};
    } };`),
    steps('send: {web: [a, bad]}', 'wait: 1m', 'expect: {last: [[a]]}', 'dead_letters: [{event: bad, attempts: 3}]'),
  ),
);

test('the members of batches that take many calls are each stored once, however long that takes', () =>
  expectToPass(
    stack(
      `const stored = new Set();
      export default { batchSize: 10, async processBatch(items) {
        await sleep(900);
        if (items.length > 1 && items[0].event === 0) throw new Error('busy');
        return items.map(({ event }) => (stored.has(event) ? { next: 'twice' } : void stored.add(event)));
      } };`,
      {
        items: `${pipeline('many')}, own`,
        more: {
          'many.trickle': `define operator many from generic::batch with count = 150 end; create operator many;
            select event from in into many; select event from many into out;`,
        },
      },
    ),
    steps(
      `send: {web: [${[...Array(300).keys()]}]}`,
      'wait: 10m',
      `expect: {last: [${[...Array(300).keys()]}]}, any_order: true`,
    ),
  ));

const polling = (poll) => ({
  'app.wire': '{monitor, pages, [{interval, 3600000}]}. {sink, _, last, stdout, []}.',
  'pages.ts': `export default { async poll({ cursor = 0, emit, retryCount }) { ${poll} } };`,
});
const START = 'start: 2026-01-01T00:59:59Z\n';

test('a poll of many pages outlasts its time, and resumes at the page that failed', () =>
  expectToPass(
    polling(`emit(cursor);
      await new Promise((resolve) => setTimeout(resolve, 6000));
      if (cursor === 3 && retryCount === 0) throw new Error('busy');
      return { cursor: cursor + 1, more: cursor < 5 };`),
    START + steps('wait: 2m', 'expect: {last: [0, 1, 2, 3, 4, 5]}', 'wait: 1h', 'expect: {last: [6]}'),
  ));

test('a poll that asks for more without moving its cursor is a dead letter', () =>
  expectToPass(
    polling('emit(cursor); return { cursor: 1, more: true };'),
    START + steps('wait: 1m', 'expect: {last: [0]}', 'dead_letters: [{reason: with the cursor that it was given}]'),
  ));

test('a module that a flow feeds with its own output is stopped by the hop limit', () =>
  expectToPass(
    {
      'groundwire.yaml': 'max_hops: 10',
      'again.ts': 'export default { process: (n) => ({ next: n + 1 }) };',
      'app.troy': `define flow main flow
        define connector web from http_server with config = {"url": "http://127.0.0.1:1"} end;
        define connector again from again;
        define pipeline pass pipeline select event from in into out; end;
        create connector web; create connector again; create pipeline pass;
        connect /connector/web to /pipeline/pass;
        connect /pipeline/pass to /connector/again;
        connect /connector/again to /pipeline/pass;
      end; deploy flow main;`,
    },
    steps('send: {web: [0]}', 'dead_letters: [{event: 11, reason: as in a loop}]'),
  ));

test("a field `concurrency` is the module's own, and its events keep their order", () =>
  expectToPass(
    stack('export default { concurrency: 3, process: (ms) => sleep(ms) };'),
    steps('send: {web: [300, 200, 100]}', 'wait: 1s', 'expect: {last: [300, 200, 100]}'),
  ));
