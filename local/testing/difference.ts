import { stringifyJson } from '../../shared/values/json.js';
import { getKey, isRecord, type Value } from '../../shared/values/value.js';

const MOST_SHOWN = 10;

export function canonical(value: Value | undefined): string {
  return value === undefined ? 'nothing' : stringifyJson(value, { sortKeys: true });
}

/**
 * Describes how two lists of events differ, or returns undefined if they do not. Key order is ignored, and `1` differs
 * from `1.0`.
 */
export function describeDifference(
  expected: readonly Value[],
  actual: readonly Value[],
  noun = 'event',
): string | undefined {
  const wanted = expected.map(canonical);
  const got = actual.map(canonical);
  const shorter = Math.min(wanted.length, got.length);
  let start = 0;
  while (start < shorter && wanted[start] === got[start]) start++;
  if (start === wanted.length && start === got.length) return undefined;
  if (wanted.length === got.length) {
    const changed = [...wanted.keys()].filter((index) => wanted[index] !== got[index]);
    const describe = (index: number): string =>
      `${noun} ${index + 1}${firstMismatch(expected[index], actual[index], '')}\n- ${wanted[index]}\n+ ${got[index]}`;
    return abridge(changed, describe).join('\n');
  }
  let tail = 0;
  while (start + tail < shorter && wanted.at(-1 - tail) === got.at(-1 - tail)) tail++;
  return [
    `expected ${wanted.length} ${noun}(s), got ${got.length}; from ${noun} ${start + 1}:`,
    ...abridge(wanted.slice(start, wanted.length - tail), (line) => `- ${line}`),
    ...abridge(got.slice(start, got.length - tail), (line) => `+ ${line}`),
  ].join('\n');
}

export function abridge<Item>(items: readonly Item[], describe: (item: Item) => string): string[] {
  const lines = items.slice(0, MOST_SHOWN).map(describe);
  return items.length > MOST_SHOWN ? [...lines, `and ${items.length - MOST_SHOWN} more`] : lines;
}

function firstMismatch(expected: Value | undefined, actual: Value | undefined, path: string): string {
  const part = partsOf(expected, actual).find(([, wanted, got]) => canonical(wanted) !== canonical(got));
  if (part !== undefined) return firstMismatch(part[1], part[2], path + part[0]);
  return `${path && ` at ${path}`}: expected ${canonical(expected)}, got ${canonical(actual)}`;
}

function partsOf(a: Value | undefined, b: Value | undefined): [step: string, Value | undefined, Value | undefined][] {
  if (isRecord(a) && isRecord(b))
    return Object.keys({ ...a, ...b }).map((key) => [`.${key}`, getKey(a, key), getKey(b, key)]);
  if (!Array.isArray(a) || !Array.isArray(b)) return [];
  return Array.from({ length: Math.max(a.length, b.length) }, (_, index) => [`[${index}]`, a[index], b[index]]);
}
