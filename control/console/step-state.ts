import type { StateEntry } from '../../shared/engine/keyed-state.js';
import { excerptOf, shortened } from '../../shared/trace/excerpt.js';
import { hasKey, type KeptStep, partitionsOf } from '../state/saved-states.js';
import type { StateList, StateRow } from './protocol.js';

const MOST_LISTED = 100;

export async function* savedEntries(steps: readonly KeptStep[], instance: string): AsyncIterable<StateEntry> {
  for (const kept of steps.filter(({ step }) => step === instance)) {
    for await (const { entries } of partitionsOf(kept)) yield* entries;
  }
}

/** An empty `key` matches every entry. */
export async function listEntries(
  all: AsyncIterable<StateEntry> | Iterable<StateEntry>,
  key: string,
  redact: (text: string) => string = (text) => text,
): Promise<StateList> {
  const entries: StateRow[] = [];
  for await (const entry of all) {
    if (key !== '' && !hasKey(entry, key)) continue;
    if (entries.length === MOST_LISTED) return { entries, hasMore: true };
    entries.push({ operator: entry.operator, key: shortened(redact(entry.key)), text: excerptOf(entry.value, redact) });
  }
  return { entries, hasMore: false };
}
