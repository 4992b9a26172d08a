import type { Identity } from '../../engine/delivery.js';
import { eventIdOf } from '../../engine/event-id.js';
import { type Event, withMembers } from '../../event.js';
import type { Failure } from '../../failure.js';
import type { Outcome } from '../kit/connector.js';
import type { Processed } from './event-call.js';

/** An event that a module is called with, by itself or as a member of a batch. */
export interface Member {
  readonly event: Event;
  readonly id: string;
}

export function membersOf(whole: Event, identity: Identity): Member[] {
  const id = eventIdOf(identity);
  if (whole.batch === undefined) return [{ event: whole, id }];
  return whole.batch.map((event, at) => ({ event, id: whole.memberIds?.[at] ?? `${id}#${at}` }));
}

/** `all` has a result for each member that was tried. */
export function outcomeOf(whole: Event, members: readonly Member[], all: readonly Processed[]): Outcome {
  const rest = whole.batch ? outcomeOfBatch(whole, members, all) : outcomeOfOne(whole, all[0] as Processed);
  const done = all.filter((one) => 'passed' in one);
  const drops = whole.batch ? done.filter(({ passed }) => passed.length === 0) : [];
  if (drops.length === 0 && done.every(({ emitted, answer }) => emitted.length === 0 && !answer)) return rest;
  const reply = { events: done.flatMap(({ emitted }) => emitted), rejects: [] };
  return { reply, answers: done.flatMap(({ answer }) => answer ?? []), drops, rest };
}

function outcomeOfOne(given: Event, one: Processed): Outcome {
  if ('failure' in one) return one;
  const { passed, reason } = one;
  if (passed.length === 0) return { drop: true, reason };
  return passed.length === 1 && passed[0] === given ? undefined : { onward: passed };
}

/** The batch goes on with what the module made of each member. Members that it failed on are retried without the rest. */
function outcomeOfBatch(whole: Event, members: readonly Member[], all: readonly Processed[]): Outcome {
  if (all.length < members.length) {
    const rest = outcomeOfBatch(whole, members.slice(0, all.length), all);
    const untried = members.slice(all.length);
    return { untried: untried.map(({ event }) => event), untriedIds: untried.map(({ id }) => id), rest };
  }
  const passed = all.flatMap((one) => ('passed' in one ? one.passed : []));
  let worst: Failure | undefined;
  for (const one of all) {
    if ('failure' in one && (worst === undefined || (worst.permanent && !one.failure.permanent))) worst = one.failure;
  }
  if (worst === undefined) {
    return passed.length === 0 ? { drop: true } : { next: passed.map(({ value }) => value), batch: passed };
  }
  const failed = members.filter((_, at) => 'failure' in (all[at] as Processed));
  const [events, ids] = [failed.map(({ event }) => event), failed.map(({ id }) => id)];
  return { failure: worst, remaining: withMembers(whole, events, ids), passed };
}
