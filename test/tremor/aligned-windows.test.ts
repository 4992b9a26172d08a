import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadValue, storeValue } from '../../shared/values/stored.js';
import { compile, SEEDED, start } from './support.js';

const SECOND = 1_000_000_000n;
const EPOCH = 1_700_000_000;
const NOW = BigInt(EPOCH + 1000) * SECOND;
const BY_EVENT = 'script event.t * 1000000000';

const query = (more = BY_EVENT, by = 'event.g') => `
  define window w from tumbling with interval = ${10n * SECOND}, align = true ${more} end; create stream s;
  select [group[0], aggr::win::collect_flattened(event.id)] from in[w] group by ${by} into s;
  select [$window.start, $window.end, event] from s into out;`;

const row = (from, group, ids) =>
  `[${BigInt(from) * SECOND},${BigInt(from + 10) * SECOND},${JSON.stringify([group, ids])}]`;

function send(running, event, now = NOW) {
  running.pipeline.arrive(now);
  return running.send([event], { at: now });
}

function drain(running) {
  const lines = [];
  for (let due = running.pipeline.nextDeadline(); due !== undefined; due = running.pipeline.nextDeadline()) {
    lines.push(...running.tick(due));
  }
  return lines;
}

test.each([0, 7])('every event is in its own window or is late, with a lateness of %i s', async (lateness) => {
  const { another } = await start(query(`, lateness = ${BigInt(lateness) * SECOND} ${BY_EVENT}`));
  const step = fc.tuple(fc.constantFrom('a', 'b'), fc.integer({ min: -20, max: 5 }), fc.boolean());
  const property = fc.property(fc.array(step, { minLength: 2, maxLength: 50, size: 'max' }), (steps) => {
    const events = steps.map(([g, offset], id) => ({ g, id, t: EPOCH + (id < 2 ? 0 : 2 * id + offset) }));
    const [windows, late] = [new Map(), []];
    let time = 0;
    for (const { g, id, t } of events) {
      time = Math.max(time, t);
      const key = JSON.stringify([t - (t % 10), g]);
      if (t - (t % 10) + 10 + lateness <= time) late.push(id);
      else windows.set(key, [...(windows.get(key) ?? []), id]);
    }

    const [kept, lines, failed] = [new Map(), [], []];
    let running = another();
    running.pipeline.state.load([]);
    for (const event of events) {
      const got = send(running, event);
      if (got[0]?.includes('the event is late')) failed.push(event.id);
      else lines.push(...got);
      if (!steps[event.id][2]) continue;
      for (const { operator, key, value } of running.pipeline.state.takeChanges()) {
        kept.set(key, value === undefined ? [] : { operator, key, value: loadValue(storeValue(value)) });
      }
      running = another();
      running.pipeline.state.load([...kept.values()].flat());
    }
    expect(failed).toEqual(late);
    expect([...lines, ...drain(running)].sort()).toEqual(
      [...windows].map(([key, ids]) => row(...JSON.parse(key), ids)).sort(),
    );
    expect(running.pipeline.held()).toBe(0);
  });
  fc.assert(property, { ...SEEDED, numRuns: 100 });
});

test('one absurd time makes no event late, and is not lost', async () => {
  const running = await start(query());
  const times = [EPOCH, EPOCH + 1, EPOCH * 2, EPOCH + 50_000, EPOCH + 2];
  expect(times.flatMap((t, id) => send(running, { g: 'a', id, t }))).toEqual([
    expect.stringContaining('ahead of the clock'),
  ]);
  expect(drain(running)).toEqual([row(EPOCH, 'a', [0, 1, 4]), row(EPOCH + 50_000, 'a', [3])]);
});

test('without a script, the clock closes the interval of the ingest time', async () => {
  const running = await start(query('', 'each(event.g)'));
  send(running, { g: ['a', 'b'], id: 0 }, NOW + 3n * SECOND);
  expect(running.tick(NOW + 9n * SECOND)).toEqual([]);
  expect(running.tick(NOW + 10n * SECOND)).toEqual([row(EPOCH + 1000, 'a', [0]), row(EPOCH + 1000, 'b', [0])]);
});

test('`max_groups` counts groups, and not their intervals', async () => {
  const running = await start(query(`, max_groups = 1, lateness = ${60n * SECOND} ${BY_EVENT}`));
  const lines = [
    ['a', 0],
    ['a', 10],
    ['b', 10],
  ].flatMap(([g, t], id) => send(running, { g, id, t: EPOCH + t }));
  expect([lines, running.pipeline.held()]).toEqual([[expect.stringContaining('already 1 groups')], 2]);
});

test.each([
  ['interval = 1000000, lateness = 0', 'w', '`lateness` needs `align = true`'],
  ['size = 2, align = true', 'w', 'only a window with an `interval`'],
  ['interval = 60, align = true', 'w', 'whole number of milliseconds'],
  ['interval = 1000000, align = true, lateness = -1000000', 'w', 'not negative'],
  ['interval = 1000000, align = true, emit_empty_windows = true', 'w', 'no empty intervals'],
  ['interval = 1000000, align = true', 'w, w', 'tilt frames'],
])('`%s` in [%s] is refused', async (settings, windows, reason) => {
  const { compiled, report } = await compile(
    `define window w from tumbling with ${settings} end; select aggr::stats::count() from in[${windows}] into out`,
  );
  expect([compiled, report]).toEqual([undefined, expect.stringContaining(reason)]);
});
