import { createHash } from 'node:crypto';
import { toPlain } from '../app/plain-values.js';
import { callUserCode } from '../connectors/module/user-code.js';
import { type Event, unbatch } from '../event.js';
import { stringifyJson } from '../values/json.js';
import { fromUser, thrownByUser } from '../values/user-values.js';
import { getKey, isRecord, type Value } from '../values/value.js';
import type { KeyOf } from './limit.js';

/** A batch has the key of its first event. */
function firstValueOf(event: Event): Value {
  return (unbatch(event)[0] ?? event).value;
}

/** Keys are often tokens or addresses, and can be of any length, so only their hash is stored. */
function hashOf(key: Value): string {
  const text = typeof key === 'string' ? key : stringifyJson(key);
  return createHash('sha256').update(text).digest('base64url').slice(0, 22);
}

/** Events without the field share one key. */
export function keyAt(path: readonly string[]): KeyOf {
  const step = (inner: Value, name: string): Value => (isRecord(inner) ? getKey(inner, name) : undefined) ?? null;
  return (event) => hashOf(path.reduce(step, firstValueOf(event)));
}

export function keyBy(userKey: (value: unknown) => unknown): KeyOf {
  return (event) =>
    callUserCode('the `key` of a `rate`', () => userKey(toPlain(firstValueOf(event)))).then(
      (key) => hashOf(fromUser(key ?? null)),
      (thrown: unknown) => Promise.reject(thrownByUser(thrown)),
    );
}
