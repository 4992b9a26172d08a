import { expect, test } from 'vitest';
import { Watermark } from '../../shared/state/steps/watermark.js';

const MINUTE = 60_000;
const NOW = Date.UTC(2026, 0, 1);
const OLD = Date.UTC(2019, 0, 1);

function after(...times: number[]): Watermark {
  const watermark = new Watermark(5 * MINUTE);
  for (const time of times) watermark.observe(time, NOW);
  return watermark;
}

test.each([
  ['old data', [OLD, OLD + MINUTE, OLD + 30_000], OLD + MINUTE],
  ['one leap', [OLD, OLD + 1, NOW - MINUTE, OLD + 2], OLD + 2],
  ['two leaps apart', [OLD, OLD + 1, NOW, OLD + 2, NOW], OLD + 2],
  ['a leap that the next event agrees with', [OLD, OLD + 1, NOW - MINUTE, NOW - 1], NOW - 1],
  ['an absurd first event', [NOW, OLD, OLD + 1], OLD + 1],
  ['a first event at the epoch', [0, OLD, OLD + 1], OLD + 1],
  ['one event in the future', [NOW - 2, NOW + 10 * MINUTE, NOW - 1], NOW - 1],
  ['a sender an hour ahead', [NOW - 2, NOW - 1, NOW + 59 * MINUTE, NOW + 59 * MINUTE], NOW - 1],
  ['a sender whose clock is a little fast', [NOW + 5000, NOW + 6000], NOW],
  ['a sender in the wrong time zone', [NOW - 2, NOW - 1, NOW + 120 * MINUTE, NOW + 121 * MINUTE], NOW - 1],
])('time after %s', (_, times, expected) => {
  expect(after(...times).timeMs).toBe(expected);
});

test('time goes on from where it stood while no event comes, also after it was saved', () => {
  const watermark = new Watermark(5 * MINUTE);
  watermark.load(after(OLD, OLD + MINUTE).save());
  expect(watermark.clockAt(OLD + 5 * MINUTE)).toBe(NOW + 4 * MINUTE);
  watermark.idle(NOW + 4 * MINUTE);
  expect(watermark.timeMs).toBe(OLD + 5 * MINUTE);
});

test('a time over a day ahead of the clock is refused', () => {
  expect(() => after().check(NOW * 1000, NOW)).toThrow('more than a day ahead of the clock');
});
