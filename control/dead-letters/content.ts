import { parseJson } from '../../shared/values/json.js';
import { storeValue } from '../../shared/values/stored.js';
import { getKey, isRecord, type Value } from '../../shared/values/value.js';

/** Reads `PATH=VALUE` as a test of an event. The value is a string as it stands, or else JSON. */
export function readCondition(condition: string): (event: Value) => boolean {
  const [, path, wanted] = /^([^=]+)=(.*)$/s.exec(condition) ?? [];
  if (path === undefined || wanted === undefined)
    throw new Error(`\`${condition}\` is not PATH=VALUE, such as customer.id=7`);
  const json = asJson(wanted);
  return (event) => {
    const found = path.split('.').reduce<Value | undefined>(stepInto, event);
    return found !== undefined && (found === wanted || storeValue(found) === json);
  };
}

function stepInto(value: Value | undefined, key: string): Value | undefined {
  if (Array.isArray(value)) return /^\d+$/.test(key) ? value[Number(key)] : undefined;
  return value !== undefined && isRecord(value) ? getKey(value, key) : undefined;
}

function asJson(text: string): string | undefined {
  try {
    return storeValue(parseJson(text));
  } catch {
    return undefined;
  }
}
