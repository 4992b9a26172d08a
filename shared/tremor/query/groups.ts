import { stringifyJson } from '../../values/json-stringify.js';
import type { Value } from '../../values/value.js';
import { countGroups } from '../script/budget.js';
import { wrongType } from '../script/errors.js';

/** Every way to pick one item of each list. The first list changes slowest. */
export function combinations(lists: readonly (readonly Value[])[]): Value[][] {
  if (lists.some((list) => list.length === 0)) return [];
  countGroups(lists.reduce((count, list) => count * list.length, 1));
  return lists.reduce<Value[][]>(
    (groups, list) => groups.flatMap((group) => list.map((item) => [...group, item])),
    [[]],
  );
}

export function eachItem(value: Value): Value[] {
  if (!Array.isArray(value)) throw wrongType('the value of `each`', 'an array', value);
  return value;
}

function canonical(value: Value): string {
  const hasNoKeys = Array.isArray(value) ? value.every((item) => typeof item !== 'object') : typeof value !== 'object';
  return stringifyJson(value, hasNoKeys ? undefined : { sortKeys: true });
}

/** Returns the value of `group`: the dimensions, followed by their JSON text. */
export function groupValue(dimensions: Value[]): Value[] {
  // `concat` is used because a spread would allocate room for sixteen more items in every open group.
  return dimensions.concat(canonical(dimensions));
}

/** The key of a group's entry: the JSON of its dimensions, and the types that JSON does not tell apart. */
export function groupName(dimensions: Value[]): string {
  let name = canonical(dimensions);
  for (const [index, item] of dimensions.entries()) {
    if (item instanceof Uint8Array) name += ` binary ${index}`;
    else if (dimensions.length === 1 && typeof item === 'number' && !Number.isFinite(item)) name += ` ${item}`;
  }
  return name;
}

/** Returns a key that is equal for equal dimensions, among lists of one length. It is cheaper than their JSON text. */
export function groupKey(dimensions: readonly Value[]): Value {
  if (dimensions.length === 1) {
    const only = dimensions[0] as Value;
    const standsForItself =
      typeof only === 'string' ? !only.startsWith('\0') : typeof only !== 'object' || only === null;
    return standsForItself ? only : `\0${canonical(only)}`;
  }
  let key = '';
  for (const item of dimensions) key += typeof item === 'string' ? `${item.length}:${item}` : `${canonical(item)},`;
  return key;
}
