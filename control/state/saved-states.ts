// Reads saved state for people.
import type { DeadDelivery } from '../../shared/engine/delivery.js';
import type { StateEntry } from '../../shared/engine/keyed-state.js';
import { readPartitions, type StepState } from '../../shared/state/generations.js';
import { readLayout } from '../../shared/state/layout.js';
import { readAside } from '../../shared/state/set-aside.js';
import { stringifyJson } from '../../shared/values/json.js';

/** A step that may have state, and how to reach what belongs to it. */
export interface KeptStep extends StepState {
  /** Whose it is, where a data folder has several apps. */
  readonly app?: string | undefined;
  /** Missing where the state is never split. */
  readonly deployed?: { readonly partitions: number | undefined } | undefined;
  /** The keys of the step's entries that were set aside. */
  asideKeys(): Promise<string[]>;
  sendDeadLetters(dead: DeadDelivery[]): Promise<void>;
  /** Has each partition send what it owes, and set the time for its open windows. */
  wake(): Promise<void>;
}

export interface SavedState {
  readonly app?: string | undefined;
  readonly step: string;
  /** The step's name, or the key of what was set aside. */
  readonly name: string;
  readonly partition?: number | undefined;
  readonly held?: number | undefined;
  readonly reason?: string | undefined;
  readonly entries: readonly StateEntry[];
}

export async function* partitionsOf(kept: KeptStep): AsyncIterable<SavedState> {
  const { store, step, app } = kept;
  const layout = await readLayout(store, step);
  for (const [partition, { contents }] of (layout ? await readPartitions(kept, layout) : []).entries())
    yield { app, step, name: step, partition, held: contents.facts.held ?? 0, entries: contents.entries() };
}

export async function asideOf({ store, step, app }: KeptStep, name: string): Promise<SavedState | undefined> {
  const aside = await readAside(store, name);
  return aside && { app, step, name, ...aside };
}

/** Whether this is the key of entries that were set aside from that step, by its keeper or by a command. */
export function isAsideOf(step: string, key: string): boolean {
  const rest = [`aside:${step}:`, `aside:state:${step}:`].find((start) => key.startsWith(start))?.length;
  return rest !== undefined && /^(?:[\da-f]{8}\.\d+:)?\d+$/.test(key.slice(rest));
}

/** An entry's key is JSON, and for a `group by` a list. The user may leave out the quotes and the brackets. */
export function hasKey({ key }: StateEntry, wanted: string): boolean {
  return [wanted, stringifyJson(wanted)].some((text) => key === text || key === `[${text}]`);
}
