import type { Event } from '../../event.js';
import { stringifyJson } from '../../values/json.js';
import { isNumber, type Value } from '../../values/value.js';

const UNIT_NS = { s: 1e9, ms: 1e6, us: 1e3, ns: 1 } as const;
export type TimeUnit = keyof typeof UNIT_NS;

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:[.,](\d+))? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;
/** The start of the year 0. Anything far in the future is refused by the watermark. */
const EARLIEST_MS = -62_167_219_200_000;

/** As seconds, these are the years 2001 to 2286. As milliseconds, they are a few weeks of 1970. */
const looksLikeSeconds = (count: number): boolean => count >= 1e9 && count < 1e10;

export const toMs = (nanos: bigint | number): number => Number(BigInt(nanos) / 1_000_000n);
export const toNs = (ms: number): bigint => BigInt(Math.ceil(ms)) * 1_000_000n;
export const ingestMs = ({ ingestNs }: Event): number => toMs(ingestNs);

/** Reads an ISO 8601 text, which is in UTC unless it names a zone, or a number since the epoch. Rounds down. */
export function timeMsOf(value: Value, givenUnit?: TimeUnit): number {
  if (givenUnit === undefined && isNumber(value) && looksLikeSeconds(Number(value))) {
    const remedy = 'set `epoch_unit`, or in TypeScript multiply it by 1000';
    throw new Error(`the time ${Number(value)} looks like seconds, and is read as milliseconds: ${remedy}`);
  }
  const unit = givenUnit ?? 'ms';
  const ms = typeof value === 'string' ? parseIso(value) : isNumber(value) ? fromEpoch(value, unit) : Number.NaN;
  if (ms >= EARLIEST_MS && ms < Infinity) return ms;
  const shown = typeof value === 'number' ? String(value) : stringifyJson(value).slice(0, 60);
  throw new Error(`${shown} is no time such as "2026-01-31T12:00:00Z" or a number of ${unit} since 1970`);
}

function fromEpoch(count: Value, unit: TimeUnit): number {
  if (typeof count === 'bigint') return toMs(count * BigInt(UNIT_NS[unit]));
  // 1.001 times 1000 is a hair under 1001.
  if (unit === 's') return Math.floor(Math.round(Number(count) * 1e6) / 1000);
  return Math.floor(Number(count) / (UNIT_NS.ms / UNIT_NS[unit]));
}

function parseIso(text: string): number {
  const [, day, clock = '00:00', fraction = '', zone = 'Z'] = ISO_TIME.exec(text) ?? [];
  // JavaScript reads 30 February as a day in March.
  if (!new Date(`${day}T00:00Z`).toJSON()?.startsWith(`${day}`)) return Number.NaN;
  const offset = zone.length === 1 ? 'Z' : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
  return Date.parse(`${day}T${clock}${offset}`) + Number(fraction.padEnd(3, '0').slice(0, 3));
}
