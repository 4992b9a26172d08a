import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import type { WindowTimings } from '../../shared/state/steps/specs.js';
import type { WindowOptions } from '../../shared/state/steps/window.js';
import type { ValueRecord } from '../../shared/values/value.js';
import { Code } from '../code.js';
import { describePlace, type Place } from '../diagnostics/source.js';
import type { CompiledPipeline, StateStepType } from '../topology/topology.js';

/** The run-time options that are durations. */
interface Times extends Partial<Pick<WindowOptions, 'extent' | 'timeUnit'>> {
  readonly latenessMs?: number | undefined;
  readonly forMs?: number;
  readonly quietMs?: number;
  readonly mostMs?: number | undefined;
}

export interface StepParts {
  readonly type: StateStepType;
  readonly place: Place;
  readonly times: Times;
  /** The other run-time options. */
  readonly functions: Readonly<Record<string, Code | undefined>>;
  /** Plain data that changes whenever the functions would make saved state mean something else. */
  readonly meaning: unknown;
  readonly config?: ValueRecord;
}

/** Code that calls an export of a file under `shared/`. */
export function callExport(from: string, name: string, ...given: unknown[]): Code {
  const { expression, imports } = Code.of(given);
  return new Code(`called(...${expression})`, [{ from, name, as: 'called' }, ...imports]);
}

export const timesOf = {
  dedupe: (written: { for: number }): Times => ({ forMs: written.for }),
  window: ({ size, every, gap = 0, lateness }: WindowTimings): Times => ({
    extent: size ? { sizeMs: size, everyMs: every ?? size } : { gapMs: gap },
    latenessMs: lateness,
  }),
  debounce: ({ quiet, most }: { quiet: number; most?: number | undefined }): Times => ({
    quietMs: quiet,
    mostMs: most,
  }),
};

export function compileStateStep({ type, place, times, functions, meaning, config = {} }: StepParts): CompiledPipeline {
  // The other durations only say how long to wait, so saved state means the same under any of them.
  const hash = createHash('sha256').update(JSON.stringify([type, times.extent, times.timeUnit ?? 'ms', meaning]));
  const shape = hash.digest('base64url').slice(0, 8);
  // The folder is left out so that a bundle is the same wherever it is built.
  const at = basename(describePlace(place));
  const lacksLateness = type === 'window' && times.latenessMs === undefined;
  return {
    code: callExport(`state/steps/${type}`, type, {
      ...times,
      ...(lacksLateness && { latenessMs: 0 }),
      ...functions,
      at,
      shape,
    }),
    inputs: ['in'],
    outputs: type === 'window' ? ['out', 'late', 'err'] : ['out', 'err'],
    stateful: true,
    partitionable: functions.key !== undefined,
    stateShape: shape,
    stateStep: {
      type,
      summary: summaryOf(type, times),
      remembersMs: times.forMs,
      lacksLateness,
      latenessMs: times.latenessMs,
    },
    buffers: [],
    config,
  };
}

function summaryOf(type: StateStepType, { forMs, quietMs, extent }: Times): string {
  if (forMs) return `dedupe for ${spell(forMs)}`;
  if (quietMs) return `debounce of ${spell(quietMs)}`;
  if (extent === undefined) return type;
  if ('gapMs' in extent) return `session window with a gap of ${spell(extent.gapMs)}`;
  const { sizeMs, everyMs } = extent;
  return `window of ${spell(sizeMs)}${everyMs < sizeMs ? ` every ${spell(everyMs)}` : ''}`;
}

function spell(ms: number): string {
  const units = Object.entries({ d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 });
  const [unit, length] = units.find(([, one]) => ms % one === 0) ?? ['ms', 1];
  return `${ms / length}${unit}`;
}
