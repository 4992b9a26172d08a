import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import type { WindowTimings } from '../../shared/state/steps/specs.js';
import type { WindowOptions } from '../../shared/state/steps/window.js';
import type { ValueRecord } from '../../shared/values/value.js';
import { Code } from '../code.js';
import type { Place } from '../diagnostics/source.js';
import type { CompiledPipeline, StateStepType } from '../topology/topology.js';

export interface StepParts {
  readonly type: StateStepType;
  readonly place: Place;
  /** The step's run-time options, with `Code` for each function. */
  readonly options: object;
  /** Plain data that changes whenever saved state would mean something else. */
  readonly meaning: unknown;
  readonly hasKey: boolean;
  readonly config?: ValueRecord;
}

/** Code that calls an export of a file in `shared/state/steps/`. */
export function callStepPart(file: string, name: string, ...given: unknown[]): Code {
  const { expression, imports } = Code.of(given);
  return new Code(`part(...${expression})`, [{ from: `state/steps/${file}`, name, as: 'part' }, ...imports]);
}

export function windowTimes(written: WindowTimings): Pick<WindowOptions, 'extent' | 'latenessMs'> {
  const { size, every, gap = 0, lateness = 0 } = written;
  return { extent: size ? { sizeMs: size, everyMs: every ?? size } : { gapMs: gap }, latenessMs: lateness };
}

export function compileStateStep({ type, place, options, meaning, hasKey, config = {} }: StepParts): CompiledPipeline {
  const shape = createHash('sha256')
    .update(JSON.stringify([type, meaning]))
    .digest('base64url')
    .slice(0, 8);
  // The folder is left out so that a bundle is the same wherever it is built.
  const { line, column } = place.file.locate(place.start);
  const at = `${basename(place.file.path)}:${line}:${column}`;
  return {
    code: callStepPart(type, type, { ...options, at, shape }),
    inputs: ['in'],
    outputs: type === 'window' ? ['out', 'late', 'err'] : ['out', 'err'],
    stateful: true,
    partitionable: hasKey,
    stateShape: shape,
    stepType: type,
    buffers: [],
    config,
  };
}
