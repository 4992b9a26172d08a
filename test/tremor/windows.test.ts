import { describe, expect, test } from 'vitest';
import { results, start } from './support.js';

const ALL = 'aggr::win::collect_flattened(event)';
const query = (window, target = ALL, more = '') =>
  `define window w from tumbling ${window} end; select ${target} from in[w] ${more} into out`;

test("a size window counts events, or its script's weights", async () => {
  expect(await results(query('with size = 2'), [1, 2, 3])).toEqual(['[1,2]']);
  expect(await results(query('with size = 5 script event'), [1, 0, 4, 9])).toEqual(['[1,0,4]', '[9]']);
});

test('groups tell apart what differs in type, and not what differs in key order', async () => {
  const inputs = ['"1"', '1', '1.0', '"\\u0000[1]"', '[1]', '{"a":1,"b":2}', '{"b":2,"a":1}'];
  expect(await results(query('with size = 2', 'event', 'group by event'), inputs)).toEqual(['{"a":1,"b":2}']);
  const pairs = [
    ['a', 'b,'],
    ['a,', 'b'],
    ['a', 'b,'],
  ];
  expect(await results(query('with size = 2', 'group[0:2]', 'group by set(event[0], event[1])'), pairs)).toEqual([
    '["a","b,"]',
  ]);
});

test('an interval closes by a tick or a late event, and an idle pipeline has no deadline', async () => {
  const running = await start(
    query('with interval = 10', `[event.g, aggr::stats::count(), window]`, 'group by event.g'),
  );
  running.send([{ g: 'late' }], { at: 5 });
  running.send([{ g: 'b' }, { g: 'a' }, { g: 'a' }], { at: 2 });
  expect([running.pipeline.nextDeadline(), running.pipeline.held()]).toEqual([12n, 4]);
  expect(running.tick(11)).toEqual([]);
  expect(running.tick(12)).toEqual(['["b",1,"w"]', '["a",2,"w"]']);
  expect(running.send([{ g: 'late' }], { at: 15 })).toEqual(['["late",1,"w"]']);
  expect(running.tick(99)).toEqual(['["late",1,"w"]']);
  expect([running.pipeline.nextDeadline(), running.pipeline.held()]).toEqual([undefined, 0]);
});

test("an interval by the event's own time ignores the clock", async () => {
  const running = await start(query('with interval = 10 script event'));
  expect(running.send([100, 109, 110])).toEqual(['[100,109]']);
  expect([running.pipeline.nextDeadline(), running.tick(10 ** 9)]).toEqual([undefined, []]);
});

test.each([0, 70])('one time far in the future does not stop a window, as event %i', async (stray) => {
  const running = await start(query('with interval = 60 script event', 'aggr::stats::count()'));
  const counts = Array.from({ length: 300 }, (_, at) => {
    running.pipeline.restore(running.pipeline.save());
    return running.send([(1_700_000_000 + at) * (at === stray ? 1000 : 1)]);
  });
  expect(counts.flat().map(Number)).toEqual(stray === 0 ? [62, 60, 60, 60] : [60, 10, 62, 60, 60]);
});

test('times far in the past join the open window', async () => {
  const window = query('with interval = 10 script event');
  expect(await results(window, [5000, 1, 5001, 5010, 1, 20, 40, 5020])).toEqual(['[5000,1,5001]', '[5010,1,20,40]']);
});

describe('behind a backlog', () => {
  const SECOND = 1e9;
  const counting = query(`with interval = ${SECOND}`, 'aggr::stats::count()', 'group by event');
  function arrive(running, group, at, now) {
    const due = running.pipeline.nextDeadline();
    const closed = due !== undefined && due <= now ? running.tick(now) : [];
    running.pipeline.arrive(BigInt(now));
    return [...closed, ...running.send([group], { at })];
  }

  test('events that came in together share a window, also when it is loaded anew for each', async () => {
    const { another } = await start(counting);
    let running = another();
    for (let index = 0; index < 100; index++) {
      const entries = running.pipeline.state.entries();
      running = another();
      running.pipeline.state.load(entries);
      expect(arrive(running, index % 4, 0, (index * SECOND) / 2)).toEqual([]);
    }
    expect(running.pipeline.nextDeadline()).toBe(BigInt(50.5 * SECOND));
    expect(running.tick(50.5 * SECOND)).toEqual(['25', '25', '25', '25']);
  });

  test('one old event holds up no window for long', async () => {
    const running = await start(counting);
    arrive(running, 1, 9000 * SECOND, 9000 * SECOND);
    arrive(running, 1, 0, 9000.5 * SECOND);
    expect(running.tick(9001.5 * SECOND)).toEqual(['2']);
  });
});

test('empty windows are emitted when asked for', async () => {
  const running = await start(query('with interval = 10, emit_empty_windows = true'));
  running.send([1]);
  expect([running.tick(10), running.tick(20), running.pipeline.nextDeadline()]).toEqual([['[1]'], ['[]'], 30n]);
});

test('tilt frames hand their content on, and come to rest', async () => {
  const frames = (
    second,
  ) => `define window a from tumbling with interval = 10 end; define window b from tumbling with ${second} end;
    select [window, ${ALL}] from in[a, b] into out`;
  for (const second of ['size = 3', 'interval = 20']) {
    const running = await start(frames(second));
    running.send([1]);
    const lines = running.tick(10);
    running.send([2], { at: 11 });
    for (let due = 20n; due !== undefined; due = running.pipeline.nextDeadline()) lines.push(...running.tick(due));
    expect(lines).toEqual(['["a",[1]]', '["a",[2]]', '["b",[1,2]]']);
  }
});

test('a state window closes when its script says so, with or without the event', async () => {
  const script = `state null script use tremor::windows;
    match event of case "with" => windows::EMIT_AND_INCLUDE case "without" => [true, false] case _ => false end`;
  expect(await results(query(script), [1, '"with"', 2, '"without"', '"with"'])).toEqual([
    '[1,"with"]',
    '[2]',
    '["without","with"]',
  ]);
});

test('a tick script runs every 100 ms while the window holds something', async () => {
  const running = await start(query('state 0 script from tick let state = state + 1; state == 2 script false'));
  running.send([1]);
  expect([running.tick(1e8), running.tick(2e8), running.pipeline.nextDeadline()]).toEqual([[], ['[1]'], undefined]);
});

test('an event that an aggregate refuses is in none of them', async () => {
  const target = '[aggr::stats::count(), aggr::stats::sum(event[0]), aggr::stats::sum(event[1])]';
  const lines = await results(query('with size = 2', target), [[1, 1], [5, 'x'], [5], [2, 2]]);
  expect(lines).toEqual([
    expect.stringContaining('aggr::stats::sum'),
    expect.stringContaining('the index 1'),
    '[2,3.0,3.0]',
  ]);
});

test('an event past max_groups is an error, and no group takes it', async () => {
  const lines = await results(query('with size = 2, max_groups = 2', ALL, 'group by each(event)'), [
    [1],
    [1, 2, 3],
    [1],
  ]);
  expect(lines).toEqual([expect.stringContaining('there are already 2 groups'), '[[1],[1]]']);
});

test('a window whose target fails can be resumed from its summary', async () => {
  const broken = await start(query('with size = 2', `${ALL}[5]`));
  broken.send([1, 2]);
  const [{ event, resumePort }] = broken.errors;
  expect((await start(query('with size = 2', `${ALL}[1]`))).send([event.value], { port: resumePort })).toEqual(['2']);
});

test("a window's event has no metadata, and answers to all that its events came from", async () => {
  const running = await start(
    `use std::win; ${query('with size = 3', 'win::cardinality()', 'group by 1')} having aggr::stats::count() > 0`,
  );
  for (const token of ['a', 'b', 'a']) running.send([1], { replyTo: [token], meta: { m: 1 } });
  expect(running.events).toMatchObject([{ value: 1, replyTo: ['a', 'b'] }]);
  expect(running.events[0].meta).toEqual({});
});
