import { expect, test } from 'vitest';
import { lines } from '../support/cli.js';
import { PERMANENT, toFile, withEvents } from './apps.js';

async function run(app, options) {
  const result = await app.run(['run', 'app.wire.ts'], options);
  expect(result.stderr).toContain(' delivered, ');
  return result;
}

test('functions may be sync or async, and use closures, imports and names that are made in a loop', async () => {
  const app = withEvents(
    [{ n: 1 }, { n: 2 }, { n: 3 }],
    `for (const factor of [10, 100]) {
      events.filter('odd-' + factor, (event) => event.n % 2)
        .map('scale-' + factor, (event) => Promise.resolve({ n: scale(event.n, factor) }))
        .to('out-' + factor, 'file', { path: factor + '.json' });
    }
    events.filter('late', async ({ n }) => n > 1)
      .flatMap('count', function* ({ n }) { for (let at = 0; at < n; at++) yield at; })
      .flatMap('more', async function* (n) { if (n > 0) yield n; })
      .merge(events.map('name', () => 'x'))${toFile('all')};`,
    {
      top: "import { scale } from 'scaling';",
      files: { 'node_modules/scaling/index.js': 'exports.scale = (n, factor) => n * factor;' },
    },
  );
  const { stderr } = await run(app);
  expect(app.jsonLines('10.json')).toEqual([{ n: 10 }, { n: 30 }]);
  expect(app.jsonLines('100.json')).toEqual([{ n: 100 }, { n: 300 }]);
  expect(app.jsonLines('all.json').sort()).toEqual([1, 1, 2, 'x', 'x', 'x']);
  expect(stderr).toContain('10 delivered, 5 dropped, 0 dead-lettered');
});

test('a function that changes its event harms no sibling and no retry, and keeps its id', async () => {
  const app = withEvents(
    [{ list: [1] }],
    `const kept = { seen: 0 };
    const changed = events.map('change', (event, { id, retryCount, meta }) => {
      event.list.push(retryCount);
      meta.tries = [...(meta.tries ?? []), retryCount];
      if (ids.push(id) < 3) throw new Error('not yet');
      return { ...event, ids: new Set(ids).size };
    }, { retry: (count, event) => (event.list.push('handler'), { retry: 5, afterMs: 1 }) });
    changed.map('meta', (event, { meta }) => ({ ...event, tries: meta.tries }))${toFile('changed')};
    events.filter('spoil', (event) => delete event.list)${toFile('filtered')};
    const shared = events.map('share', () => kept);
    shared${toFile('shared')};
    shared.filter('later', () => ++kept.seen);
    events${toFile('same')};`,
    { top: 'const ids = [];' },
  );
  await run(app);
  expect(app.jsonLines('changed.json')).toEqual([{ list: [1, 2], ids: 1, tries: [2] }]);
  expect([app.jsonLines('filtered.json'), app.jsonLines('same.json')]).toEqual([[{ list: [1] }], [{ list: [1] }]]);
  expect(app.jsonLines('shared.json')).toEqual([{ seen: 0 }]);
});

test('numbers are plain, and those that come back unchanged keep their digits', async () => {
  const line = '{"whole":1.0,"big":9007199254740993,"long":0.12345678901234567890123}';
  const app = withEvents(
    [line],
    `events.map('ask', (e) => [typeof e.whole, typeof e.big, typeof e.long, e.whole === 1])${toFile('types')};
    events.map('keep', (e) => ({ ...e, next: e.big + 1n, at: new Date(0), none: undefined }))${toFile('same')};`,
  );
  await run(app);
  expect(app.jsonLines('types.json')).toEqual([['number', 'bigint', 'number', true]]);
  expect(app.read('same.json')).toBe(`${line.slice(0, -1)},"next":9007199254740994,"at":"1970-01-01T00:00:00.000Z"}\n`);
});

test('a failure names the line that threw, and leaves by `err` or is a dead letter', async () => {
  const app = withEvents(
    [1, 2, 3, 4, 5, 'not json'],
    `const checked = events.validate('check', { '~standard': { validate: (value) =>
      value === 1 ? { issues: [{ message: 'too small', path: ['a', { key: 0 }] }] } : { value } } });
    checked.err.merge(events.err)${toFile('bad')};
    checked.map('work', (n) => {
      if (n === 2) throw permanent('two');
      if (n === 3) return undefined;
      if (n === 4) console.log(new Error('here').stack);
      return n;
    }).to('own', (n) => { if (n === 5) explode(); }, { retry: { attempts: 1 } })${toFile('good')};`,
    {
      top: `${PERMANENT} import { explode } from './lib.js';`,
      files: { 'lib.ts': '\nexport const explode = () => null.x;' },
    },
  );
  const { stdout } = await run(app);
  expect(stdout).toMatch(/here\n.*app\.wire\.ts:9:32/);
  expect(app.jsonLines('good.json')).toEqual([4]);
  expect(app.jsonLines('bad.json')).toMatchObject([
    { error: expect.stringMatching(/^app\.wire\.ts:3:\d+: a\.0: too small$/), event: 1 },
    { raw: 'not json', source: 'in' },
  ]);
  const listed = await app.run(['dlq', 'list', '--data', '.groundwire', '--json']);
  const letters = lines(listed.stdout).map((line) => JSON.parse(line));
  expect(letters.sort((a, b) => a.event - b.event)).toMatchObject([
    { step: 'work', event: 2, reason: expect.stringMatching(/^app\.wire\.ts:1:\d+: two$/) },
    { step: 'work', event: 3, reason: 'app.wire.ts:6:13: the function returned nothing: to drop events, use `filter`' },
    { step: 'own', event: 5, reason: expect.stringMatching(/^lib\.ts:2:\d+: Cannot read properties of null[^:]*$/) },
  ]);
});

test('an async function has a bound, a time limit and secrets, and an event that hangs costs no other', async () => {
  const app = withEvents(
    [0, 1, 2, 3, 4, 5, 6],
    `events.map('slow', async (n, { signal, secrets }) => {
      most = Math.max(most, ++now);
      if (n === 3) await new Promise(() => signal.addEventListener('abort', () => console.log('aborted')));
      if (n === 6) throw permanent('refused ' + secrets.token);
      await new Promise((resolve) => setTimeout(resolve, 5));
      now--;
      return { n, most, length: secrets.token.length };
    }, { concurrency: 3, timeout: '1s', retry: { attempts: 1 }, secrets: { token: '\${env:TOKEN}' } })${toFile('out')};`,
    { top: `let most = 0, now = 0; ${PERMANENT}` },
  );
  const { stdout, stderr } = await run(app, { env: { TOKEN: 'tok-12345' } });
  expect(app.jsonLines('out.json')).toEqual([0, 1, 2, 4, 5].map((n) => ({ n, most: 3, length: 9 })));
  expect(stdout).toBe('aborted\n');
  expect(stderr).toContain('within 1000 ms');
  expect(stderr).toContain('refused ');
  expect(stderr).not.toContain('tok-12345');
});

test("a pipeline's ports and a buffer are linked, and the other commands take the folder", async () => {
  const app = withEvents(
    [1, 20],
    `const routed = events.buffer('queue', { durable: true }).pipeline('route', './route.trickle');
    routed${toFile('small')};
    routed.port('large').map('mark', (n) => -n)${toFile('large')};`,
    {
      top: "console.log('noise');",
      files: {
        'route.trickle':
          'select event from in where event < 10 into out; select event from in where event >= 10 into out/large;',
      },
    },
  );
  await run(app);
  expect([app.jsonLines('small.json'), app.jsonLines('large.json')]).toEqual([[1], [-20]]);
  const [graph, cost] = await Promise.all([app.run(['graph', '.']), app.run(['cost', '.', '--rate', '1/s'])]);
  expect(graph.stdout).toContain('mark  (map)');
  expect(graph.stdout).not.toContain('noise');
  expect(cost.status, cost.stderr).toBe(0);
});

test('a function that is given only the fields that it reads does as it would with the whole event', async () => {
  const pick = '(e) => [e.a.b, e.c?.d, e.text.length, e.n === 1, e.none]';
  const events = [
    '{"a":{"b":[1],"x":2},"c":{"d":"é"},"text":"abc","n":1.0}',
    '{"a":5,"c":null,"text":[1,2],"n":2,"none":null}',
    '{"a":{"b":1},"c":{"d":1},"a":{"b":2},"text":{"length":7}}',
    '{"c":{"d":1},"text":""}',
  ];
  const many = Array.from({ length: 100 }, () => events).flat();
  const app = withEvents(many, `events.map('pick', ${pick}, { retry: () => ({ ok: 'threw' }) })${toFile('out')};`);
  await run(app);
  const expected = many.map((text) =>
    'a' in JSON.parse(text) ? new Function(`return ${pick}`)()(JSON.parse(text)) : 'threw',
  );
  expect(lines(app.read('out.json')).sort()).toEqual(expected.map((one) => JSON.stringify(one)).sort());
});

test('no result is emptied on its way, and a copy of the context is whole', async () => {
  const app = withEvents(
    [1],
    `events.map('kept', () => [new TextEncoder().encode('hi').buffer, new RangeError('far'), {}])${toFile('out')};
    events.map('copy', (_, { log, ...rest }) => [typeof rest.id, rest.retryCount, rest.signal.aborted])${toFile('copied')};
    events.map('response', async () => new Response('lost')).err
      .merge(events.map('generator', function* () { yield 1; }).err, events.to('sink', async function* () {}).err)
      .map('why', ({ error }) => error)${toFile('refused')};`,
  );
  await run(app);
  expect(app.jsonLines('out.json')).toEqual([['aGk=', { name: 'RangeError', message: 'far' }, {}]]);
  expect(app.jsonLines('copied.json')).toEqual([['string', 0, false]]);
  expect(app.read('refused.json').match(/this Response|this Generator|body has not run/g)).toHaveLength(3);
});
