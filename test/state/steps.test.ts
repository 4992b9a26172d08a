import { describe, expect, test } from 'vitest';
import { aggregateOf, keyedLogic, keyReader, stateFunction } from '../../shared/app/state-functions.js';
import { createEvent } from '../../shared/event.js';
import { aggregate } from '../../shared/state/steps/aggregates.js';
import { Deadlines } from '../../shared/state/steps/deadlines.js';
import { debounce } from '../../shared/state/steps/debounce.js';
import { dedupe } from '../../shared/state/steps/dedupe.js';
import { timeMsOf } from '../../shared/state/steps/event-time.js';
import { field } from '../../shared/state/steps/fields.js';
import { keyed } from '../../shared/state/steps/keyed.js';
import { window } from '../../shared/state/steps/window.js';
import { parseJson } from '../../shared/values/json.js';
import { seededRandom } from '../support/random.mjs';
import { drive } from './step-driver.js';

const MINUTE = 60_000;
const NOW = Date.UTC(2026, 0, 1);
const OLD = Date.UTC(2019, 0, 1);
const BASE = { at: 'app:1:1', shape: 'a', key: field('k') };
const FIVE_MINUTES = { sizeMs: 5 * MINUTE, everyMs: 5 * MINUTE };
const counts = (more = {}) =>
  window({ ...BASE, time: field('t'), extent: FIVE_MINUTES, latenessMs: 0, aggregate: aggregate(['count']), ...more });
const results = (step) => step.out.map(({ start, value }) => [Date.parse(start), value]);

describe('the time of a window', () => {
  test.each([0, 1, 2, 3])('is not moved by a timestamp that is years off, as event %i of a replay', (at) => {
    const step = drive(counts());
    const stray = Date.UTC(2024, 0, 1);
    for (const t of [OLD, OLD + 1, OLD + 2].toSpliced(at, 0, stray)) step.push({ k: 1, t });
    step.reload();
    step.wait(5 * MINUTE);
    expect([results(step).sort(), step.late, step.pipeline.held()]).toEqual([
      [
        [OLD, 3],
        [stray, 1],
      ],
      [],
      0,
    ]);
    step.push({ k: 1, t: OLD + 6 * MINUTE });
    expect(step.late).toEqual([]);
  });

  test('refuses a timestamp far in the future, and holds a nearer one until its time', () => {
    const step = drive(counts());
    for (const t of [NOW * 1000, NOW + 120 * MINUTE, NOW, NOW]) step.push({ k: 1, t });
    expect(step.failed.map(({ message }) => message)).toEqual([expect.stringContaining('a day ahead of the clock')]);
    step.wait(121 * MINUTE);
    step.push({ k: 1, t: step.nowMs });
    step.wait(4 * MINUTE);
    expect(results(step)).toEqual([
      [NOW, 2],
      [NOW + 120 * MINUTE, 2],
    ]);
  });

  test.each([FIVE_MINUTES, { gapMs: 5 * MINUTE }])("closes a lone event's window by the clock, for good", (extent) => {
    const step = drive(counts({ extent }));
    step.push({ k: 1, t: OLD });
    step.wait(5 * MINUTE);
    step.push({ k: 1, t: OLD + 1 });
    expect([results(step), step.late.length]).toEqual([[[OLD, 1]], 1]);
  });

  test('is not moved by a sender whose clock is ahead, also behind a backlog', () => {
    const step = drive(counts());
    const cameMs = NOW - 120 * MINUTE;
    for (const minutes of [0, 0, 59, 59, 0]) step.push({ k: minutes, t: cameMs + minutes * MINUTE }, cameMs);
    step.wait(70 * MINUTE);
    expect([step.out.map(({ value }) => value), step.late]).toEqual([[3, 2], []]);
  });

  test('is not taken from seconds that were given for milliseconds', () => {
    const [guessed, told] = [drive(counts()), drive(counts({ timeUnit: 'ms' }))];
    for (const step of [guessed, told]) step.push({ k: 1, t: NOW / 1000 });
    expect([guessed.failed[0].message, told.failed]).toEqual([expect.stringContaining('looks like seconds'), []]);
  });

  test.each([FIVE_MINUTES, { gapMs: MINUTE }])('opens no closed window again when `lateness` grows', (extent) => {
    const step = drive(counts({ extent }));
    for (const minutes of [0, 0, 6]) step.push({ k: 1, t: OLD + minutes * MINUTE });
    step.reload(counts({ extent, latenessMs: 30 * MINUTE }));
    for (const minutes of [0, 6]) step.push({ k: 1, t: OLD + minutes * MINUTE });
    step.wait(60 * MINUTE);
    expect([step.out.map(({ value }) => value), step.late.length]).toEqual([[2, 2], 1]);
  });

  test('does not run ahead of a backlog that is taken slowly', () => {
    const step = drive(counts({ time: undefined }));
    for (let n = 0; n < 100; n++) {
      step.push({ k: 1 }, OLD + n);
      step.wait(MINUTE);
    }
    step.wait(5 * MINUTE);
    expect(results(step)).toEqual([[OLD, 100]]);
  });

  test.each([
    ['2026-01-01T01:00:00.0019+01:00', 'ms', NOW + 1],
    ['2026-01-01 00:00:00', 'ms', NOW],
    [1.001, 's', 1001],
    [BigInt(NOW) * 1_000_000n + 999_999n, 'ns', NOW],
  ])('is read from %s', (value, unit, ms) => expect(timeMsOf(value, unit)).toBe(ms));

  test.each(['2026-02-30T00:00:00Z', 'May 5', '', true, -1e300])('is not read from %j', (value) => {
    expect(() => timeMsOf(value)).toThrow('is no time');
  });
});

const MISDEEDS = [
  ['throws', () => JSON.parse('{'), 'threw'],
  ['is async', () => Promise.reject(new Error('later')), 'cannot be async'],
  ['keeps a Set', () => [new Set()], 'a Set'],
  ['keeps NaN', () => [Number.NaN], 'NaN'],
  ['keeps a circle', (all) => all.push(all) && all, 'circular'],
  ['returns nothing', () => undefined, /undefined|must return/],
];

describe.each(MISDEEDS)('a function that changes its state and then %s costs only that event', (_, misdeed, reason) => {
  const add = (all, { n }) => {
    all.push(n);
    return n === 2 ? misdeed(all) : all;
  };
  const play = (create) => {
    const step = drive(create);
    for (const n of [1, 2, 3]) step.push({ k: 1, t: NOW, n });
    step.wait(60 * MINUTE);
    expect(step.failed).toEqual([{ message: expect.stringMatching(reason), event: { k: 1, t: NOW, n: 2 } }]);
    return step.out;
  };

  test('in sliding windows', () => {
    const extent = { sizeMs: 2 * MINUTE, everyMs: MINUTE };
    const out = play(counts({ extent, aggregate: aggregateOf(() => [], stateFunction('w', 'add', add)) }));
    expect(out.map(({ value }) => value.join())).toEqual(['1,3', '1,3']);
  });

  test('in keyed', () => {
    const step = (all, event) => {
      const state = add(all, event);
      return state instanceof Promise ? state : { state, emit: [state] };
    };
    expect(play(keyed({ ...BASE, logic: keyedLogic(() => [], stateFunction('k', 'step', step)) }))).toEqual([
      [1],
      [1, 3],
    ]);
  });
});

describe('dedupe', () => {
  const once = (more = {}) => dedupe({ ...BASE, forMs: MINUTE, ...more });

  test('tells keys apart by value and type', () => {
    const step = drive(once());
    const long = 'x'.repeat(300);
    const keys = `[1, "1", [1], {"a":1,"b":2}, 9007199254740993, 9007199254740992, "", "${long}a", "${long}b"]`;
    for (const k of [...parseJson(keys), ...parseJson(keys), ...parseJson('[1.0, {"b":2,"a":1}]')]) step.push({ k });
    expect(step.out.map(({ k }) => k)).toEqual(parseJson(keys));
  });

  test.each([[undefined], [Number.NaN], [1e30], [['a', undefined]], [{ id: undefined }]])(
    'does not take %s for a key',
    (key) => {
      const step = drive(once({ key: keyReader(() => key) }));
      step.push({});
      step.push({});
      expect(step.failed).toHaveLength(2);
    },
  );

  test('forgets a key after its time, which a duplicate does not lengthen', () => {
    const step = drive(once());
    for (const [n, afterMs] of [0, MINUTE - 1, 1, 1].entries()) {
      step.wait(afterMs);
      step.push({ k: 1, n });
      step.reload();
    }
    step.wait(5 * MINUTE);
    step.push({ k: 2, n: 4 });
    step.write();
    expect([step.out.map(({ n }) => n), [...step.store.keys()].sort()]).toEqual([
      [0, 2, 4],
      ['', '2'],
    ]);
  });

  test('passes an event that one of a later time has overtaken', () => {
    const step = drive(once());
    for (const [n, agoMs] of [0, MINUTE, MINUTE - 1, 0].entries()) step.push({ k: 1, n }, NOW - agoMs);
    expect(step.out.map(({ n }) => n)).toEqual([0, 1]);
  });

  test('still drops a duplicate after `for` was shortened', () => {
    const step = drive(once({ forMs: 60 * MINUTE }));
    step.push({ k: 1 });
    step.reload(once());
    step.push({ k: 1 });
    expect(step.out).toHaveLength(1);
  });

  test("keeps its keys in a host's marks, under the key that it names beforehand", () => {
    const step = drive(once());
    const marks = new Map();
    step.pipeline.state.useMarks(marks);
    step.push({ k: 1 });
    step.push({ k: 1 });
    const mark = step.pipeline.state.markKey('in', createEvent({ k: 1 }));
    expect([step.out.length, [...marks], step.write().length]).toEqual([1, [[mark, NOW + MINUTE]], 1]);
    expect(once({ shape: 'b' })().state.markKey('in', createEvent({ k: 1 }))).not.toBe(mark);
  });
});

test('timers go by when events came in, so a backlog raises no false alarm and hides no true one', () => {
  const logic = keyedLogic(
    () => 0,
    () => ({ state: null, timers: { silent: '10m' } }),
    (_, { key }) => ({ state: null, emit: [key] }),
  );
  const step = drive(keyed({ ...BASE, logic }));
  for (const [k, minute] of Object.entries({ a: 0, b: 1, 'a ': 8, 'b ': 12 })) {
    step.push({ k: k.trim() }, OLD + minute * MINUTE);
    step.reload();
  }
  expect(step.out).toEqual(['b']);
  step.wait(10 * MINUTE);
  step.write();
  expect([step.out, step.store.size]).toEqual([['b', 'a', 'b'], 1]);
});

test('state of other options is a misfit, with the events that it held', () => {
  const step = drive(debounce({ ...BASE, quietMs: MINUTE }));
  step.push({ k: 1 });
  const saved = step.pipeline.save();
  const [misfit] = step.reload(counts({ shape: 'b' }));
  expect([misfit.entries.length, misfit.events.map(({ value }) => value)]).toEqual([2, [{ k: 1 }]]);
  expect(() => step.pipeline.restore(saved)).toThrow('options of this window were changed');
  expect(step.pipeline.held()).toBe(0);
});

test('an event changes its own entry and the time, however many keys there are', () => {
  const step = drive(counts());
  for (let k = 0; k < 2000; k++) step.push({ k, t: NOW });
  step.write();
  step.push({ k: 7, t: NOW });
  const changed = step.write().map(({ key }) => key);
  expect(changed.sort()).toEqual(['', step.pipeline.state.partitionKey('in', createEvent({ k: 7 }))]);
});

test('the first deadline is that of a plain search, as deadlines are set, moved and removed', () => {
  const random = seededRandom(1);
  const [deadlines, plain] = [new Deadlines(), new Map()];
  for (let n = 0; n < 3000; n++) {
    const key = random() < 0.3 ? (deadlines.dueBy(1) ?? '') : String(Math.floor(random() * 60));
    plain.set(key, random() < 0.3 ? Infinity : random());
    deadlines.set(key, plain.get(key));
    expect(deadlines.firstMs).toBe(Math.min(...plain.values()));
  }
});

test('a timer that fails costs only itself, and its redrive meets the same state', () => {
  let isBroken = true;
  const logic = keyedLogic(
    () => 0,
    (count) => ({ state: count + 1, timers: { first: '1m', second: '2m', cleared: count === 0 ? '1m' : null } }),
    (count, { timer }) => ({ state: count, emit: [isBroken && timer === 'first' ? JSON.parse('{') : [timer, count]] }),
  );
  const step = drive(keyed({ ...BASE, logic }));
  step.push({ k: 'a' });
  step.push({ k: 'a' });
  step.wait(5 * MINUTE);
  const events = step.failed.map(({ event }) => event);
  expect([step.out, events]).toEqual([[['second', 2]], [{ key: 'a', timer: 'first' }]]);
  isBroken = false;
  step.push(events[0], step.nowMs, 'timer');
  expect(step.out.at(-1)).toEqual(['first', 2]);
  const { state } = step.pipeline;
  expect(state.partitionKey('timer', createEvent(events[0]))).toBe(state.partitionKey('in', createEvent({ k: 'a' })));
});
