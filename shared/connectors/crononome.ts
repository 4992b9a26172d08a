import { Cron } from 'croner';
import { messageOf } from '../failure.js';
import { integer, type Value, type ValueRecord } from '../values/value.js';
import type { Connector, Schedule } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { isReference, type TickShape, tickShapeOption, timezoneOption } from './local/schedule-options.js';
import { localOrigin } from './local/source.js';
import { ceilToMs, msToNs } from './local/time-units.js';

interface Entry {
  readonly name: string;
  readonly expr: string;
  readonly payload?: Value | undefined;
}

interface Config {
  readonly entries: readonly Entry[];
  readonly timezone: string;
  readonly tick_shape: TickShape;
}

/** The first time after `afterMs` that the expression matches. */
type NextMatch = (afterMs: number) => number | undefined;

const LONG_NAME =
  /\b(?:january|february|march|april|june|july|august|september|october|november|december|(?:sun|mon|tues|wednes|thurs|fri|satur)day|tues|thurs)\b/gi;

export const spec: ConnectorSpec<Config> = {
  name: 'crononome',
  summary: 'Emits events on cron schedules.',
  details: `An expression is \`second minute hour day month weekday [year]\`. As in Tremor, weekdays count from Sunday as 1
and both day fields must match. Five fields are read as a classic crontab line, with Sunday as 0. \`@hourly\`,
\`@daily\`, \`@weekly\`, \`@monthly\` and \`@yearly\` work too.

The event is \`{"connector": "crononome", "ingest_ns": ..., "id": 0, "trigger": {"name": ..., "payload": ...}}\`.
On AWS \`id\` is made from the tick's time: it is unique and rises, but has gaps.`,
  usedAs: ['source'],
  options(zod) {
    const expr = zod.string().superRefine((text, issues) => {
      try {
        if (!isReference(text)) parseCron(text, 'UTC');
      } catch (error) {
        issues.addIssue(`not a cron expression: ${messageOf(error).replace('CronPattern: ', '')}`);
      }
    });
    const entry = zod.strictObject({
      name: zod.string().describe('The name that its events carry.'),
      expr: expr.describe('When it fires.'),
      payload: zod.custom<Value>().optional().describe('Any value, for its events to carry.'),
    });
    return zod.strictObject({
      entries: zod.array(entry).min(1).describe('The schedules.'),
      timezone: timezoneOption(zod),
      tick_shape: tickShapeOption(zod, '`name` and `payload` are also at the top of the tick'),
    });
  },
  roles: () => ({ source: true }),
  aws: () => ({ source: { kind: 'schedule' } }),
  examples: { source: { entries: [{ name: 'nightly', expr: '0 0 3 * * *' }], timezone: 'Europe/Berlin' } },
  acknowledges: 'It has no peer to acknowledge.',
  testedAgainst: 'The clock, and changes of daylight saving time.',
};

export function open(config: Config): Connector {
  const entries = config.entries.map((entry) => ({ ...entry, nextMatch: parseCron(entry.expr, config.timezone) }));
  const dueAt = (ms: number): Entry[] => entries.filter((entry) => entry.nextMatch(ms - 1) === ms);
  const nextMs = (fromMs: number): number =>
    Math.min(...entries.map((entry) => entry.nextMatch(fromMs - 1) ?? Infinity));

  /** Counts the events since the start. It remembers how far it got, so a run counts each tick once. */
  function eventCounter(startMs: number): (beforeMs: number) => number {
    let countedToMs = startMs;
    let count = 0;
    return (beforeMs) => {
      if (beforeMs < countedToMs) [countedToMs, count] = [startMs, 0];
      for (let ms = nextMs(countedToMs); ms < beforeMs; ms = nextMs(ms + 1)) count += dueAt(ms).length;
      countedToMs = beforeMs;
      return count;
    };
  }

  function schedule(startNs: bigint): Schedule {
    const firstIdAt = startNs > 0n ? eventCounter(ceilToMs(startNs)) : (ms: number) => (ms / 1000) * entries.length;
    return {
      origin: localOrigin('crononome'),
      next(fromNs) {
        const ms = nextMs(ceilToMs(fromNs));
        return ms === Infinity ? undefined : msToNs(ms);
      },
      valuesAt(tickNs) {
        const firstId = firstIdAt(ceilToMs(tickNs));
        return dueAt(ceilToMs(tickNs)).map((entry, index) => tickOf(entry, config.tick_shape, tickNs, firstId + index));
      },
    };
  }
  return { schedule };
}

function tickOf({ name, payload }: Entry, shape: TickShape, tickNs: bigint, id: number): ValueRecord {
  const trigger: ValueRecord = payload === undefined ? { name } : { name, payload };
  return { [shape]: 'crononome', ingest_ns: integer(tickNs), id, ...(shape === 'onramp' ? trigger : {}), trigger };
}

/**
 * Six or seven fields are read as Tremor reads them: Sunday is 1, and both day fields must match.
 * Five fields, which Tremor refuses, are a classic crontab line. Throws on anything else.
 */
function parseCron(expression: string, timezone: string): NextMatch {
  const fields = expression.trim().split(/\s+/).length;
  if ((fields < 5 || fields > 7) && !expression.trim().startsWith('@')) {
    throw new Error('expected second, minute, hour, day, month, weekday and an optional year');
  }
  const pattern = expression.replace(LONG_NAME, (name) => name.slice(0, 3));
  const cron = new Cron(pattern, {
    ...(timezone === 'UTC' ? { utcOffset: 0 } : { timezone }),
    alternativeWeekdays: fields > 5,
    domAndDow: fields > 5,
    sloppyRanges: true,
  });
  return (afterMs) => cron.nextRun(new Date(afterMs))?.getTime();
}
