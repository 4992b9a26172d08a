import { runInline } from '../connectors/module/user-code.js';
import { parseDurationMs } from '../duration.js';
import type { Event } from '../event.js';
import { messageOf } from '../failure.js';
import type { Aggregate } from '../state/steps/aggregates.js';
import type { Call, KeyedLogic, Turn } from '../state/steps/keyed.js';
import type { ReadEvent } from '../state/steps/keys.js';
import { fromUser, thrownByUser } from '../values/user-values.js';
import { isRecord, setKey, type Value } from '../values/value.js';
import { toPlain } from './plain-values.js';
import { toSaveable } from './saveable.js';
import { isThenable } from './transforms.js';

type UserFunction = (...given: unknown[]) => unknown;

const spread = (work: UserFunction, given: unknown[]): unknown => work(...given);

/** One of the functions in a stateful step's options. */
export function stateFunction(step: string, option: string, work: UserFunction): UserFunction {
  const owner = `the function \`${option}\` of \`${step}\``;
  return (...given) => {
    let result: unknown;
    try {
      result = runInline(owner, spread, work, given);
    } catch (thrown) {
      throw new Error(`\`${option}\` threw: ${messageOf(thrownByUser(thrown))}`);
    }
    if (!isThenable(result)) return result;
    result.then(undefined, () => {});
    throw new Error(`\`${option}\` returned a promise, and cannot be async: do that work in a \`map\` before the step`);
  };
}

function contextOf(meta: Value): { readonly meta: Value } {
  return {
    get meta() {
      return toPlain(meta);
    },
  };
}

export function timeReader(time: UserFunction): ReadEvent {
  return ({ value, meta }: Event) => fromUser(time(toPlain(value), contextOf(meta)));
}

/** Events that lack their key must not all become one key, which a dedupe would drop. */
export function keyReader(key: UserFunction): ReadEvent {
  return ({ value, meta }: Event) => {
    const given = key(toPlain(value), contextOf(meta));
    const read = fromUser(given);
    if (read === null) throw new Error(`\`key\` returned ${given}`);
    checkWhole(given);
    checkExact(read);
    return read;
  };
}

function checkWhole(key: unknown): void {
  if (key === undefined)
    throw new Error('`key` returned a key with a part that is undefined; for one that may be missing, add `?? null`');
  if (Array.isArray(key) || isRecord(key)) Object.values(key).forEach(checkWhole);
}

function checkExact(key: Value): void {
  if (typeof key === 'number' && !(Math.abs(key) <= Number.MAX_SAFE_INTEGER)) {
    throw new Error(`\`key\` returned ${key}, which is no exact number`);
  }
  if (Array.isArray(key) || isRecord(key)) Object.values(key).forEach(checkExact);
}

export function aggregateOf(start: UserFunction, add: UserFunction): Aggregate {
  return {
    read: ({ value, meta }) => [value, meta],
    start: () => toSaveable(start(), 'what `start` returned'),
    add(total, input) {
      const [value, meta] = input as [Value, Value];
      return toSaveable(add(toPlain(total), toPlain(value), contextOf(meta)), 'what `add` returned');
    },
    copy: (total) => total,
    result: (total) => total,
  };
}

export function keyedLogic(start: UserFunction, step: UserFunction, onTimer?: UserFunction): KeyedLogic {
  const stateOf = ({ state }: Call): Value => toPlain(state ?? toSaveable(start(), 'what `start` returned'));
  const about = ({ key, timeMs }: Call): object => ({ key: toPlain(key), time: new Date(timeMs) });
  return {
    step(call, { value, meta }) {
      const result = step(stateOf(call), toPlain(value), Object.assign(contextOf(meta), about(call)));
      const turn = toTurn('step', result);
      if (onTimer || Object.values(turn.timers).every((afterMs) => afterMs === null)) return turn;
      throw new Error('`step` set a timer, but the step has no `onTimer`');
    },
    onTimer(call, timer) {
      if (!onTimer) throw new Error(`the timer \`${timer}\` fired, but the step has no \`onTimer\` any more`);
      return toTurn('onTimer', onTimer(stateOf(call), { ...about(call), timer }));
    },
  };
}

function toTurn(option: string, result: unknown): Turn {
  const { state, emit = [], timers = {}, ...others } = Object(result) as Record<string, unknown>;
  const isShaped = Array.isArray(emit) && isRecord(timers) && Object.keys(others).length === 0;
  if (state === undefined || !isShaped) {
    throw new Error(`\`${option}\` must return { state }, and may add emit: [EVENTS] and timers: { NAME: DURATION }`);
  }
  const delays: Record<string, number | null> = {};
  for (const [name, after] of Object.entries(timers)) {
    if (after !== undefined) setKey(delays, name, after === null ? null : delayOf(name, after));
  }
  return {
    state: toSaveable(state, `the state that \`${option}\` returned`),
    emit: emit.map(fromUser),
    timers: delays,
  };
}

function delayOf(timer: string, after: unknown): number {
  const isDuration = typeof after === 'string' && /^\d{1,12}(\.\d+)?\s*(ms|s|m|h|d)$/.test(after);
  // A timer that sets itself again at once would never let the step go on.
  if (isDuration) return Math.max(1, Math.round(parseDurationMs(after)));
  throw new Error(`the timer \`${timer}\` needs a duration such as '500ms' or '10m', or null`);
}
