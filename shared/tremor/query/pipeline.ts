import type { Batcher, Measurement, Pipeline, PipelineOutput } from '../../engine/pipeline.js';
import { getKey, isRecord, mapRecord, type Value } from '../../values/value.js';
import { beginEvent } from '../script/budget.js';
import type { PartEntries } from './part-entries.js';
import { partitionKeyOf } from './partition-probe.js';
import { PipelineState } from './pipeline-state.js';

/** A node that does more than pass an event on: a script's state, a windowed select or an operator. */
export interface PipelinePart {
  readonly arrive?: ((nowNs: bigint) => void) | undefined;
  tick?(nowNs: bigint, output: PipelineOutput): void;
  nextDeadline?(): bigint | undefined;
  feedback?: Pipeline['feedback'];
  readonly batcher?: Batcher | undefined;
  flush?(output: PipelineOutput): void;
  held?(): number;
  measurements?(): Measurement[];
  readonly entries?: PartEntries | undefined;
  save(): Value;
  restore(saved: Value): void;
}

export interface NamedPart {
  readonly name: string;
  /**
   * A fingerprint that changes when saved state would no longer fit. It is undefined if the part has nothing to save.
   */
  readonly shape: string | undefined;
  readonly wording?: string;
  readonly part: PipelinePart;
}

export interface Counters {
  readonly tags: readonly (readonly [node: string, direction: 'input' | 'output', port: string])[];
  readonly counts: number[];
}

export function earliest(a: bigint | undefined, b: bigint | undefined): bigint | undefined {
  return a === undefined || (b !== undefined && b < a) ? b : a;
}

/**
 * Builds a pipeline from a generated `push` and the behaviour that all pipelines share. Each of `parts` must come
 * before the parts that it feeds.
 */
export function createPipeline(
  push: Pipeline['push'],
  parts: readonly NamedPart[],
  { counters, partitionable }: { counters?: Counters; partitionable?: boolean } = {},
): Pipeline {
  const state = new PipelineState(
    parts.flatMap(({ shape, ...rest }) => (shape === undefined ? [] : { shape, ...rest })),
  );
  if (partitionable) state.partitionKey = partitionKeyOf(push, counters?.counts);
  const stateful = Object.fromEntries(parts.filter(({ shape }) => shape !== undefined).map((one) => [one.name, one]));
  const save = (): Value => mapRecord(stateful, ({ shape = '', part }) => [shape, part.save()]);
  const timed = parts.flatMap(({ part }) => part.arrive?.bind(part) ?? []);
  const pipeline: Pipeline = {
    push,
    tick(nowNs, output): void {
      beginEvent();
      // What one window emits may reach another.
      pipeline.arrive?.(nowNs);
      for (const { part } of parts) part.tick?.(nowNs, output);
    },
    batchers: parts.flatMap(({ part }) => part.batcher ?? []),
    flush(output): void {
      beginEvent();
      for (const { part } of parts) part.flush?.(output);
    },
    nextDeadline: () =>
      parts.reduce<bigint | undefined>((due, { part }) => earliest(due, part.nextDeadline?.()), undefined),
    held: () => parts.reduce((sum, { part }) => sum + (part.held?.() ?? 0), 0),
    measurements: () => (counters ? measure(counters, parts) : []),
    state,
    save,
    restore(saved): void {
      const backup = save();
      state.forgetStored();
      try {
        load(stateful, saved);
      } catch (thrown) {
        load(stateful, backup);
        throw thrown;
      }
    },
  };
  if (timed.length > 0) {
    pipeline.arrive = (nowNs): void => {
      for (const arrive of timed) arrive(nowNs);
    };
  }
  const listening = parts.filter(({ part }) => part.feedback);
  if (listening.length > 0) {
    pipeline.feedback = (port, delivered, nowNs, elapsedNs): void => {
      for (const { part } of listening) part.feedback?.(port, delivered, nowNs, elapsedNs);
    };
  }
  return pipeline;
}

function load(stateful: Readonly<Record<string, NamedPart>>, saved: Value): void {
  const misfit = (why: string): Error => new Error(`the saved state does not fit this pipeline: ${why}`);
  if (!isRecord(saved)) throw misfit('it is not a record');
  const gone = Object.keys(saved).find((name) => !Object.hasOwn(stateful, name));
  if (gone !== undefined) throw misfit(`\`${gone}\` is gone`);
  for (const { name, shape, part } of Object.values(stateful)) {
    const entry = getKey(saved, name);
    if (entry === undefined) continue;
    if (!Array.isArray(entry) || entry[0] !== shape) throw misfit(`\`${name}\` has changed`);
    part.restore(entry[1] as Value);
  }
}

function measure({ tags, counts }: Counters, parts: readonly NamedPart[]): Measurement[] {
  const events = tags.flatMap(([node, direction, port], index) => {
    const count = counts[index];
    return count ? [{ measurement: 'events', tags: { direction, node, port }, fields: { count } }] : [];
  });
  const own = parts.flatMap(({ name, part }) =>
    (part.measurements?.() ?? []).map((one) => ({ ...one, tags: { node: name, ...one.tags } })),
  );
  return [...events, ...own];
}
