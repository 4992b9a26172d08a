import { expect, test } from 'vitest';
import { openScanner } from '../../shared/values/scan/scanner.js';
import { compareRounds } from './compare.mjs';

test('the scanner takes no line that the plain reader refuses, and reads and writes the others alike', () => {
  const { sound, refused, scanned } = compareRounds(18, (round) => round < 60);
  expect(refused).toBeGreaterThan(400);
  expect(scanned).toBeGreaterThan(0.9 * sound);
});

test.each([
  ['a wanted key twice', '{"a":{"b":1},"a":{}}'],
  ['an escaped key beside a wanted one', '{"\\u0061":1}'],
  ['a number that may be too large', '{"c":1e400}'],
  ['deep nesting', `{"c":${'['.repeat(100_000)}${']'.repeat(100_000)}}`],
  ['more items than may fit in memory', `{"c":[${'[],'.repeat(60_000)}1]}`],
  ['half a surrogate pair', '{"c":"\ud800"}'],
  ['a second line', '{}\n{}'],
])('it leaves a message with %s to the plain reader', (_name, text) => {
  expect(openScanner([['a', 'b']]).message(text)).toBeUndefined();
});

test('it reads more lines than its tape holds, while another scanner takes turns with it', () => {
  const keys = Array.from({ length: 300 }, (_, n) => [`k${n}`]);
  const lines = openScanner(keys).lines(keys.map(([key], n) => `{"${key}":${n}}\n`).join(''));
  const other = openScanner([['x']]);
  const values = keys.map((path) => {
    other.message('{"x":1}');
    return lines.read(lines.next).record.field({ keys: path, tree: undefined, index: -1 });
  });
  expect(values).toEqual(keys.map((_, n) => n));
});
