import type { Event } from '../../event.js';
import { compareValues } from '../../values/compare.js';
import {
  float,
  integer,
  isInteger,
  isNumber,
  MAX_INTEGER,
  MIN_INTEGER,
  mapRecord,
  typeName,
  type Value,
  type ValueRecord,
} from '../../values/value.js';
import { field } from './fields.js';

/** How a window sums up its events. */
export interface Aggregate {
  /** What `add` needs of an event. */
  read(event: Event): Value;
  start(): Value;
  /** Either it may throw and leaves `total` as it is, or it never throws and may change `total` in place. */
  add(total: Value, input: Value): Value;
  /** A copy that a later `add` does not change. */
  copy(total: Value): Value;
  result(total: Value): Value;
}

const same = (total: Value): Value => total;
const PLAIN = { start: (): Value => null, copy: same, result: same };

function numberAt(path: string, allowsText = false): Aggregate['read'] {
  const read = field(path);
  return (event) => {
    const value = read(event);
    if (isNumber(value) ? Number.isFinite(Number(value)) : allowsText && typeof value === 'string') return value;
    throw new Error(`\`${path}\` must be a number, and is ${isNumber(value) ? value : `of type ${typeName(value)}`}`);
  };
}

/** Exact for integers while the sum fits in 64 bits. */
function plus(a: Value, b: Value): Value {
  const sum = Number(a) + Number(b);
  if (!isInteger(a) || !isInteger(b)) return float(sum);
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(sum)) return sum;
  const exact = BigInt(a) + BigInt(b);
  return exact >= MIN_INTEGER && exact <= MAX_INTEGER ? integer(exact) : sum;
}

function extreme(path: string, sign: number): Aggregate {
  const add: Aggregate['add'] = (best, one) => (best === null || sign * compareValues(one, best) > 0 ? one : best);
  return { ...PLAIN, read: numberAt(path, true), add };
}

const BUILT_IN = {
  count: (): Aggregate => ({ ...PLAIN, read: () => null, start: () => 0, add: (count) => (count as number) + 1 }),
  sum: (path: string): Aggregate => ({ ...PLAIN, read: numberAt(path), start: () => 0, add: plus }),
  min: (path: string): Aggregate => extreme(path, -1),
  max: (path: string): Aggregate => extreme(path, 1),
  mean: (path: string): Aggregate => ({
    ...PLAIN,
    read: numberAt(path),
    start: () => [0, 0],
    add: (total, one) => [plus((total as [Value])[0], one), (total as [Value, number])[1] + 1],
    result: (total) => float(Number((total as [Value])[0]) / (total as [Value, number])[1]),
  }),
  first: (path: string): Aggregate => ({ ...PLAIN, read: field(path), add: (first, one) => first ?? one }),
  last: (path: string): Aggregate => ({ ...PLAIN, read: field(path), add: (_, one) => one }),
  collect: (path: string): Aggregate => ({
    read: field(path),
    start: () => [],
    add(all, one) {
      (all as Value[]).push(one);
      return all;
    },
    copy: (all) => (all as Value[]).slice(),
    result: same,
  }),
};

export type AggregateName = keyof typeof BUILT_IN;
export const AGGREGATE_NAMES = /* @__PURE__ */ Object.keys(BUILT_IN) as AggregateName[];

export type AggregateChoice = readonly [name: AggregateName, path: string];

export function aggregate([name, path]: AggregateChoice): Aggregate {
  return BUILT_IN[name](path);
}

/** Several at once, as a record. */
export function aggregates(choices: Record<string, AggregateChoice>): Aggregate {
  const parts = mapRecord(choices, aggregate);
  const part = (record: Value, name: string): Value => (record as ValueRecord)[name] as Value;
  return {
    read: (event) => mapRecord(parts, (one) => one.read(event)),
    start: () => mapRecord(parts, (one) => one.start()),
    add: (total, input) => mapRecord(parts, (one, name) => one.add(part(total, name), part(input, name))),
    copy: (total) => mapRecord(parts, (one, name) => one.copy(part(total, name))),
    result: (total) => mapRecord(parts, (one, name) => one.result(part(total, name))),
  };
}
