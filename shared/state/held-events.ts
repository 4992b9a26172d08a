import type { Misfit, StateEntry } from '../engine/keyed-state.js';
import type { Event } from '../event.js';
import { byOperator, misfitOf, splitSaved } from '../tremor/query/saved-parts.js';
import { isRecord } from '../values/value.js';
import { WHOLE } from './commit.js';
import { eventsHeldBy } from './steps/state-step.js';

/** The events that entries hold whole, found without the step that saved them. */
export function heldEventsOf(stored: readonly StateEntry[]): Event[] {
  const entries = stored.flatMap((entry) => (entry.operator === WHOLE ? partsOf(entry) : [entry]));
  const ofQueries = byOperator(entries).flatMap((part) => misfitOf(part, '').flatMap(({ events }) => events));
  return [...ofQueries, ...entries.flatMap(eventsHeldBy)];
}

/** A step knows only the events that a step of its own kind held. */
export function withHeldEvents(misfit: Misfit): Misfit {
  return misfit.events.length > 0 ? misfit : { ...misfit, events: heldEventsOf(misfit.entries) };
}

/** A query saved a pair for each node. What a sink saved holds no events. */
function partsOf({ value }: StateEntry): StateEntry[] {
  const isPair = (part: unknown): boolean => Array.isArray(part) && part.length === 2;
  return isRecord(value) && Object.values(value).every(isPair) ? splitSaved(value) : [];
}
