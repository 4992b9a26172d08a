import type { Monitor } from '../../api/module.js';
import { eventIdOf } from '../../engine/event-id.js';
import type { Event } from '../../event.js';
import { type Failure, permanent, toFailure } from '../../failure.js';
import { fromUser, toUser } from '../../values/user-values.js';
import type { Value, ValueRecord } from '../../values/value.js';
import type { Attempt, Connector, Cursor, Outcome, WriteTime } from '../kit/connector.js';
import { OutOfTurn } from '../kit/metered.js';
import { Emitted, failureOfModule, type ModuleInstance } from './module-instance.js';
import { POLL_INPUT, PollCursor } from './poll-cursor.js';

export type AnyMonitor = Monitor<ValueRecord, unknown, unknown>;

interface Page {
  readonly events: Event[];
  readonly cursor: Value | undefined;
  readonly more: boolean;
}

/** Holds the cursor where the host keeps none. It outlives a `destroy`, as when a secret is rotated. */
export interface Memory {
  position?: Value;
}

const OVERLAP: Outcome = { drop: true, reason: 'another poll is under way' };
const FORGETFUL = 'its cursor ends with the run, unless that has --keep-state';

/** A monitor is a sink for its timer's ticks, so a poll that fails is retried like any other step. */
export function monitorSink(module: AnyMonitor, instance: ModuleInstance, memory: Memory): Connector {
  const { host } = instance;
  const openRecord = async (): Promise<Cursor> => (await host.cursor(POLL_INPUT)) ?? inMemory;
  const inMemory = {
    get saved() {
      return memory.position;
    },
    async save(position: Value) {
      instance.warnOnce(FORGETFUL);
      memory.position = position;
    },
  };

  async function fetchPage(from: Value | undefined, retryCount: number, signal: AbortSignal): Promise<Page | Failure> {
    const emitted = new Emitted(host);
    const context = { ...instance.contextFor(emitted, retryCount), cursor: from && toUser(from), signal };
    try {
      const { cursor, more } = readResult(await instance.call(() => module.poll(context)));
      return { cursor, more, events: signal.aborted ? [] : emitted.take() };
    } catch (thrown) {
      return failureOfModule(thrown);
    }
  }

  async function poll(attempt: Attempt, time: WriteTime): Promise<Outcome> {
    const saved = new PollCursor(await openRecord(), openRecord, eventIdOf(attempt), host);
    if (saved.isClaimed) return OVERLAP;
    do {
      const page = await time
        .limit((signal) => fetchPage(saved.value, attempt.attempts, signal))
        .catch((thrown: unknown) => (thrown instanceof OutOfTurn ? undefined : Promise.reject(thrown)));
      if (page === undefined) break;
      if (page instanceof Error) return { failure: page };
      const { events, cursor, more } = page;
      if (cursor === undefined) return events.length === 0 ? undefined : { reply: { events, rejects: [] } };
      if (more && saved.isAt(cursor)) throw permanent('`poll` asked for more with the cursor that it was given');
      if (!(await saved.advance(events, cursor))) return OVERLAP;
      if (!more) return undefined;
    } while (!time.isUp());
    return { unfinished: true };
  }

  return {
    maxBatch: 1,
    process: (_tick, attempt, time) => poll(attempt, time).catch((thrown: unknown) => ({ failure: toFailure(thrown) })),
  };
}

function readResult(result: unknown): Omit<Page, 'events'> {
  if (typeof result !== 'object' || result === null || !('cursor' in result)) return { cursor: undefined, more: false };
  const more = 'more' in result && Boolean(result.more);
  if (more && result.cursor === undefined) throw permanent('`poll` asked for more without a cursor');
  try {
    return { cursor: result.cursor === undefined ? undefined : fromUser(result.cursor), more };
  } catch (thrown) {
    throw permanent(thrown);
  }
}
