import type { Connector, Schedule } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { timezoneOption, utcOffsets } from './local/schedule-options.js';
import { ceilToMs, msToNs } from './local/time-units.js';

interface Config {
  readonly interval: number;
  readonly timezone: string;
}

export const spec: ConnectorSpec<Config> = {
  name: 'libemp_timer_monitor',
  summary: 'Emits `["tick", Minute, Hour, Day, Month, DayOfWeek]` each minute. Sunday is 0.',
  details:
    'Ticks follow the wall clock of `timezone`, not the start of the run: an hourly one comes on the hour, ' +
    'and a daily one at midnight.',
  usedAs: ['source'],
  options: (zod) =>
    zod.strictObject({
      interval: zod.int().positive().default(60_000).describe('Milliseconds between ticks.'),
      timezone: timezoneOption(zod),
    }),
  roles: () => ({ source: true }),
  aws: () => ({ source: { kind: 'schedule' } }),
  examples: { source: { timezone: 'Europe/Berlin' } },
  acknowledges: 'It has no peer to acknowledge.',
  testedAgainst: 'The clock, and changes of daylight saving time.',
};

export function open({ interval, timezone }: Config): Connector {
  const offsetAt = utcOffsets(timezone);
  // At the moment the clocks change, the earlier reading counts: a midnight that is skipped still ticks, once.
  const gridOffsetAt = (ms: number): number => Math.min(offsetAt(ms - 1), offsetAt(ms));
  const onGrid = (ms: number, offset: number): number => Math.ceil((ms + offset) / interval) * interval - offset;

  function nextMs(fromMs: number): number {
    const offset = gridOffsetAt(fromMs);
    const tick = onGrid(fromMs, offset);
    const laterOffset = gridOffsetAt(tick);
    if (laterOffset === offset) return tick;
    const shifted = onGrid(fromMs, laterOffset);
    return gridOffsetAt(shifted) === laterOffset ? shifted : shifted + interval;
  }

  const schedule: Schedule = {
    next: (fromNs) => msToNs(nextMs(ceilToMs(fromNs))),
    valuesAt(tickNs) {
      const tickMs = ceilToMs(tickNs);
      const at = new Date(tickMs + offsetAt(tickMs));
      return [['tick', at.getUTCMinutes(), at.getUTCHours(), at.getUTCDate(), at.getUTCMonth() + 1, at.getUTCDay()]];
    },
  };
  return { schedule: () => schedule };
}
