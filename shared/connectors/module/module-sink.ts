import type { BatchSink, Sink } from '../../api/module.js';
import { NoAttempt } from '../../engine/outcomes.js';
import type { Event } from '../../event.js';
import { Failure, permanent, toFailure } from '../../failure.js';
import { thrownByUser, toUser } from '../../values/user-values.js';
import type { Value, ValueRecord } from '../../values/value.js';
import type { Attempt, Connector, Outcome, WriteTime } from '../kit/connector.js';
import { unmetered } from '../kit/metered.js';
import { EventCall, type Processed } from './event-call.js';
import { failureOfModule, type ModuleInstance } from './module-instance.js';
import { type Member, membersOf, outcomeOf } from './outcomes.js';

export type AnySink = Sink<Value, ValueRecord, unknown>;
export type AnyBatchSink = BatchSink<Value, ValueRecord, unknown>;

/** The calls of one write share its time limit, so none starts after this long. The other events wait in a queue. */
const LAST_CALL_MS = 2000;

/** Calls `process` for each event. */
export function eventSink(module: AnySink, instance: ModuleInstance): Connector {
  async function processOne({ event, id }: Member, retryCount: number, signal: AbortSignal): Promise<Processed> {
    const call = new EventCall(instance, event, id, retryCount, signal);
    try {
      return call.finish(await instance.call(() => module.process(toUser(event.value), call.context)));
    } catch (thrown) {
      return { failure: failureOfModule(thrown) };
    }
  }

  async function process(event: Event, attempt: Attempt, time: WriteTime): Promise<Outcome> {
    const members = membersOf(event, attempt);
    const all: Processed[] = [];
    for (const member of members) {
      try {
        all.push(await time.limit((signal) => processOne(member, attempt.attempts, signal)));
      } catch (timeout) {
        all.push({ failure: toFailure(timeout) });
        break;
      }
      if (time.isUp()) break;
    }
    return outcomeOf(event, members, all);
  }

  // Each event is a write of its own, so that one that hangs takes no other with it.
  return { maxBatch: 1, process };
}

/** Calls `processBatch` with the events that are waiting, and with the members of any that is a batch itself. */
export function batchSink(module: AnyBatchSink, instance: ModuleInstance, maxBatch: number): Connector {
  async function processSome(calls: readonly EventCall[], signal: AbortSignal): Promise<Processed[]> {
    const items = calls.map(({ event, context }) => ({ event: toUser(event.value), context }));
    const { name, log } = instance.host;
    try {
      const results = await instance.call(async () =>
        settled(await module.processBatch(items, { state: instance.state, name, log, signal })),
      );
      if (results === undefined) return calls.map((call) => finish(call, undefined));
      if (!Array.isArray(results) || results.length !== calls.length) {
        throw permanent('`processBatch` must return nothing, or a list with a result for each event');
      }
      return calls.map((call, at) => finish(call, results[at]));
    } catch (thrown) {
      const failure = failureOfModule(thrown);
      // Nothing says which event is to blame, so each gets another attempt by itself.
      const mayBeOthers = failure.permanent && calls.length > 1;
      return calls.map(() => ({ failure: mayBeOthers ? new Failure(failure.message, { culprit: 'event' }) : failure }));
    }
  }

  const write: Connector['write'] = async (events, signal, _port, _repeated, attempts) => {
    const groups = events.map((event, at) => {
      const attempt = attempts?.[at] as Attempt;
      return { event, members: membersOf(event, attempt), retryCount: attempt.attempts };
    });
    const metered = instance.host.meterOf?.() ?? unmetered;
    const all: Processed[] = [];
    const calls = groups.flatMap(({ members, retryCount }) =>
      members.map(({ event, id }) => new EventCall(instance, event, id, retryCount, signal)),
    );
    const size = groups.some(({ retryCount }) => retryCount > 0) ? 1 : maxBatch;
    const untilMs = Date.now() + LAST_CALL_MS;
    for (let at = 0; at < calls.length && (at === 0 || Date.now() < untilMs); at += size) {
      signal.throwIfAborted();
      const some = calls.slice(at, at + size);
      const unsent = (thrown: unknown): Processed[] => some.map(() => ({ failure: toFailure(thrown) }));
      all.push(...(await metered(() => processSome(some, signal)).catch(unsent)));
    }
    return groups.map(({ event, members }) =>
      all.length === 0 && members.length > 0
        ? { failure: new NoAttempt('the write had no time left for it') }
        : outcomeOf(event, members, all.splice(0, members.length)),
    );
  };

  return { maxBatch, eventsPerRequest: maxBatch, retriesAlone: true, write };
}

/** A list of promises, or what `Promise.allSettled` made of one, must not be read as a list of successes. */
async function settled(results: unknown): Promise<unknown> {
  if (!Array.isArray(results)) return results;
  const resultOf = (one: unknown): unknown => {
    const { status, value, reason } = Object(one) as Record<string, unknown>;
    if (status === 'rejected') return reason instanceof Error ? reason : toFailure(thrownByUser(reason));
    return status === 'fulfilled' ? resultOf(value) : one;
  };
  return (await Promise.allSettled(results)).map(resultOf);
}

function finish(call: EventCall, result: unknown): Processed {
  try {
    return result instanceof Error ? { failure: failureOfModule(result) } : call.finish(result);
  } catch (thrown) {
    return { failure: failureOfModule(thrown) };
  }
}
