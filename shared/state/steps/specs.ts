import type { z } from 'zod';
import type { ComponentSpec, Zod } from '../../component-spec.js';
import { parseDurationMs } from '../../duration.js';
import { AGGREGATE_NAMES, type AggregateChoice, type AggregateName } from './aggregates.js';

const LONGEST_MS = 3650 * 86_400_000;
/** Each event is added to all the sliding windows that it is in. */
const MOST_OVERLAPS = 1000;

function duration(zod: Zod, leastMs = 1) {
  return zod.string().transform((text, context) => {
    const ms = /^\d+(\.\d+)?\s*(ms|s|m|h|d)$|^0$/.test(text) ? Math.round(parseDurationMs(text)) : Number.NaN;
    if (ms >= leastMs && ms <= LONGEST_MS) return ms;
    context.addIssue(`write a duration with its unit, such as 500ms, 10s, 5m, 2h or 3d, from ${leastMs}ms to 3650d`);
    return zod.NEVER;
  });
}

const PATH = /^(\.|[^.]+(\.[^.]+)*)$/;

function path(zod: Zod) {
  return zod.string().regex(PATH, 'write a field such as `id` or `customer.id`');
}

function key(zod: Zod) {
  return zod.union([path(zod), zod.array(path(zod)).min(1)]);
}

function choice(zod: Zod) {
  return zod.string().transform((text, context): AggregateChoice => {
    const [, name, field] = /^(\w+)(?:\(\s*(.*?)\s*\))?$/.exec(text) ?? [];
    const takesEvent = name === 'collect' || name === 'first' || name === 'last';
    const fits = name === 'count' ? !field : field ? PATH.test(field) : takesEvent;
    if (fits && AGGREGATE_NAMES.includes(name as AggregateName)) return [name as AggregateName, field || '.'];
    const others = 'sum(FIELD), min(FIELD), max(FIELD), mean(FIELD), first(FIELD), last(FIELD) or collect(FIELD)';
    context.addIssue(`write count, ${others}`);
    return zod.NEVER;
  });
}

const KEY = 'A field such as `customer.id`, or a list of them. `$name` is metadata, and `.` is the whole event.';
const OPTIONAL_KEY = `${KEY} Default: one key for all events.`;

/** The options that are the same in every format. The others are functions in TypeScript, and field paths elsewhere. */
export const TIMINGS = {
  dedupe: (zod: Zod) => ({ for: duration(zod).describe('How long a key is remembered, from its first event.') }),
  window: (zod: Zod) => ({
    size: duration(zod).optional().describe('The length of a tumbling or sliding window.'),
    every: duration(zod).optional().describe('How often a sliding window starts. Default: `size`.'),
    gap: duration(zod).optional().describe('In place of `size`: the silence that ends a session.'),
    lateness: duration(zod, 0).optional().describe('How long past its end a window stays open. Default: 0s.'),
  }),
  debounce: (zod: Zod) => ({
    quiet: duration(zod).describe('How long a key must have had no event.'),
    most: duration(zod).optional().describe("The longest that a key's first event waits. Default: no limit."),
  }),
};

export type WindowTimings = z.output<z.ZodObject<ReturnType<typeof TIMINGS.window>>>;

export function checkExtent({ size, every, gap }: WindowTimings, context: z.RefinementCtx): void {
  const refuse = (option: string, message: string): void =>
    context.addIssue({ code: 'custom', path: option ? [option] : [], message });
  if (size === undefined && gap === undefined) refuse('', 'give `size`, or `gap` for sessions');
  else if (size === undefined) {
    if (every !== undefined) refuse('every', 'sessions do not slide: give `size` in place of `gap`');
  } else if (gap !== undefined) refuse('gap', 'give either `size` or `gap`');
  else if (every !== undefined && every > size) refuse('every', 'over `size`, it would leave events in no window');
  else if (every !== undefined && size / every > MOST_OVERLAPS) {
    refuse('every', `an event would be in more than ${MOST_OVERLAPS} windows`);
  }
}

/** The steps that a wire file, YAML or a flow can declare. */
export const STEP_SPECS = {
  dedupe: {
    names: ['dedupe'],
    summary: 'Passes the first event of each key, and drops the others for a time.',
    details: 'It goes by ingest times. Its metrics are `duplicates` and, while the keys are in memory, `keys`.',
    options: (zod: Zod) => zod.strictObject({ key: key(zod).describe(KEY), ...TIMINGS.dedupe(zod) }),
  },
  window: {
    names: ['window'],
    summary: "Sums up each key's events in tumbling, sliding or session windows, and emits `{key, start, end, value}`.",
    details:
      'An event for a closed window leaves by `late`, or is a dead letter if that is not linked. Its metrics are `late`, `keys` and `openWindows`.',
    options: (zod: Zod) =>
      zod
        .strictObject({
          key: key(zod).optional().describe(OPTIONAL_KEY),
          time: path(zod)
            .optional()
            .describe("The field with the event's time: ISO 8601 text, or a number. Default: the ingest time."),
          epoch_unit: zod
            .enum(['s', 'ms', 'us', 'ns'])
            .optional()
            .describe('The unit of a time that is a number. Default: `ms`.'),
          ...TIMINGS.window(zod),
          add: zod
            .union([
              choice(zod).transform((one) => ({ one })),
              zod.record(zod.string(), choice(zod)).transform((many) => ({ many })),
            ])
            .optional()
            .describe(
              '`count`, `sum(FIELD)`, `min(FIELD)`, `max(FIELD)`, `mean(FIELD)`, `first(FIELD)`, `last(FIELD)` or `collect(FIELD)`, or a record of several. Without a field, the last three take the whole event. Default: `count`.',
            ),
        })
        .superRefine((written, context) => {
          checkExtent(written, context);
          if (written.epoch_unit && !written.time) {
            context.addIssue({ code: 'custom', path: ['epoch_unit'], message: 'it needs `time`' });
          }
        }),
  },
  debounce: {
    names: ['debounce'],
    summary: "Emits a key's events together, as one array, once the key has been quiet.",
    details: 'It goes by ingest times, and emits at once when a key has 10,000 events. Its metric is `keys`.',
    options: (zod: Zod) =>
      zod.strictObject({ key: key(zod).optional().describe(OPTIONAL_KEY), ...TIMINGS.debounce(zod) }),
  },
} satisfies Record<string, ComponentSpec>;

export type StepType = keyof typeof STEP_SPECS;

export function isStepType(type: string): type is StepType {
  return Object.hasOwn(STEP_SPECS, type);
}
