import { describe, expect, test } from 'vitest';
import { aggregateOf } from '../../shared/app/state-functions.js';
import { aggregate } from '../../shared/state/steps/aggregates.js';
import { field } from '../../shared/state/steps/fields.js';
import { window } from '../../shared/state/steps/window.js';
import { seededRandom } from '../support/random.mjs';
import { drive } from './step-driver.js';

const OLD = Date.UTC(2019, 5, 1);
const KEYS = [1, '1', true, [1], { a: 1 }];
const EXTENTS = {
  tumbling: { sizeMs: 100, everyMs: 100 },
  sliding: { sizeMs: 100, everyMs: 30 },
  session: { gapMs: 40 },
};
const COLLECTORS = [
  aggregate(['collect', 'n']),
  aggregateOf(
    () => [],
    (all, { n }) => {
      all.push(n);
      return all;
    },
  ),
];

/** Events that mostly move forward. Some come a little out of order, some far too late, and some twice. */
function history(random, delayMs) {
  const upTo = (most) => Math.floor(random() * most);
  let t = OLD;
  const sent = [];
  for (let n = 0; n < 150; n++) {
    t += upTo(20);
    const event = { n, key: KEYS[upTo(KEYS.length)], t };
    do sent.push({ event, at: t + upTo(random() < 0.15 ? delayMs : 60) });
    while (random() < 0.1);
  }
  return sent.sort((a, b) => a.at - b.at).map(({ event }) => event);
}

function spansOf(events, { sizeMs, everyMs, gapMs }) {
  const times = events.map(({ t }) => t).sort((a, b) => a - b);
  const spans = [];
  if (gapMs) {
    for (const t of times) {
      if (t < spans.at(-1)?.[1]) spans.at(-1)[1] = t + gapMs;
      else spans.push([t, t + gapMs]);
    }
  } else {
    const first = times[0] - (times[0] % everyMs) - 10 * everyMs;
    for (let start = first; start <= times.at(-1); start += everyMs) spans.push([start, start + sizeMs]);
  }
  return spans;
}

const line = (key, start, end, numbers) => JSON.stringify([key, start, end, numbers.toSorted((a, b) => a - b)]);

function plainly(events, extent) {
  return KEYS.flatMap((key) => {
    const own = events.filter((event) => event.key === key);
    return spansOf(own, extent).flatMap(([start, end]) => {
      const numbers = own.filter(({ t }) => start <= t && t < end).map(({ n }) => n);
      return numbers.length > 0 ? line(key, new Date(start), new Date(end), numbers) : [];
    });
  });
}

function play(seed, extent, { latenessMs, delayMs, pauses }) {
  const random = seededRandom(seed);
  const options = { at: '', shape: '', key: field('key'), time: field('t'), extent, latenessMs };
  const step = drive(window({ ...options, aggregate: COLLECTORS[seed % 2] }));
  const counted = [];
  let newest = -Infinity;
  for (const event of history(random, delayMs)) {
    const lateBefore = step.late.length;
    step.push(event);
    if (step.late.length === lateBefore) counted.push(event);
    else if (!pauses) expect(event.t, `seed ${seed}: late too soon`).toBeLessThan(newest - latenessMs);
    newest = Math.max(newest, event.t);
    const chance = random();
    if (chance < 0.1) expect(step.reload()).toEqual([]);
    else if (chance < 0.13) step.restore();
    else if (chance < 0.2) step.handOver();
    else if (chance < 0.3) step.write();
    else if (chance < 0.35 && pauses) step.wait(Math.floor(random() * 80));
  }
  if (!pauses) expect(step.out.length, 'events close windows, without the clock').toBeGreaterThan(20);
  step.wait(10_000);
  const results = step.out.map(({ key, start, end, value }) => line(key, start, end, value));
  expect(results.sort(), `seed ${seed}`).toEqual(plainly(counted, extent).sort());
  step.write();
  expect([step.failed, step.pipeline.held(), step.pipeline.levels(), [...step.store.keys()]]).toEqual([
    [],
    0,
    { keys: 0, openWindows: 0 },
    [''],
  ]);
  return step.late.length;
}

describe.each(Object.entries(EXTENTS))('%s windows equal a plain computation', (_, extent) => {
  const lateIn = (options) => Array.from({ length: 12 }, (_, seed) => play(seed, extent, options));

  test('over all events, when none is later than the lateness', () => {
    expect(Math.max(...lateIn({ latenessMs: 200, delayMs: 200 }))).toBe(0);
  });

  test.each([
    { latenessMs: 0, delayMs: 400 },
    { latenessMs: 70, delayMs: 500 },
    { latenessMs: 70, delayMs: 500, pauses: true },
  ])('over the events that did not leave by `late`, with %o', (options) => {
    expect(Math.min(...lateIn(options))).toBeGreaterThan(0);
  });
});
