import type { Rate } from './limit.js';

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
  ['ms', 1],
] as const;

/** As a user writes it: `5/s` or `100/10m`. */
export function describeRate({ count, spanMs }: Rate): string {
  const [unit, unitMs] = UNITS.find(([, ms]) => spanMs % ms === 0) ?? ['ms', 1];
  return `${count}/${spanMs === unitMs ? '' : spanMs / unitMs}${unit}`;
}

/** In its two largest units: `5h 33m`. */
export function describeWait(waitMs: number): string {
  let leftMs = Math.ceil(waitMs / 1000) * 1000;
  const at = UNITS.findIndex(([unit, ms]) => leftMs >= ms || unit === 's');
  const parts = UNITS.slice(at, Math.min(at + 2, UNITS.length - 1)).map(([unit, ms]) => {
    const amount = Math.floor(leftMs / ms);
    leftMs -= amount * ms;
    return `${amount}${unit}`;
  });
  return parts.join(' ');
}
