import { getKey, isRecord, setKey, type Value, type ValueRecord } from '../../values/value.js';
import { assignable, copyRecord, isContainer } from './paths.js';
import { StateEntries } from './state-entries.js';

/**
 * A script's `state`. Records and arrays that nothing else can see are changed in place, so adding to a large one
 * costs no copy. If an event fails, its changes are rolled back. The state owns a record if it made the record and the
 * record is still under the parent that the state gave it. Sharing a record therefore shares everything inside it: the
 * next write copies that record, and its children then have a different parent.
 */
export class State {
  private readonly parents = new WeakMap<object, object>();
  private before: Value = null;
  private readonly undo: [record: ValueRecord, key: string, old: Value | undefined][] = [];

  /** Each array that was appended to, once for each item. */
  private readonly appended: Value[][] = [];
  private split: StateEntries | undefined;

  constructor(public value: Value) {}

  get entries(): StateEntries {
    this.split ??= new StateEntries(this);
    return this.split;
  }

  begin(): void {
    this.before = this.value;
    if (this.undo.length > 0) this.undo.length = 0;
    if (this.appended.length > 0) this.appended.length = 0;
  }

  rollBack(): void {
    for (const [record, key, old] of this.undo.splice(0).reverse()) {
      this.split?.touch(record, key);
      if (old === undefined) delete record[key];
      else setKey(record, key, old);
    }
    for (const array of this.appended.splice(0)) array.pop();
    this.value = this.before;
  }

  /** Call this for any part of the state that is passed elsewhere, so that it is no longer changed in place. */
  share(part: Value): void {
    if (isContainer(part)) this.parents.delete(part);
  }

  assign(keys: readonly Value[], value: Value): void {
    const key = keys[keys.length - 1] as string;
    this.write(this.own(keys, keys.length - 1), key, value);
  }

  /**
   * Returns the record at `keys`. The caller may change the keys that `touched` names, as strings or as records with
   * those keys.
   */
  edit(keys: readonly Value[], touched: readonly Value[]): ValueRecord {
    const record = this.own([...keys, ''], keys.length);
    for (const key of touched.flatMap((item) => (isRecord(item) ? Object.keys(item) : [String(item)]))) {
      const old = getKey(record, key);
      this.split?.touch(record, key);
      this.undo.push([record, key, old]);
      this.share(old ?? null);
    }
    return record;
  }

  /** Whether the value at `keys`, which is there, is an array that `append` may be given. */
  ownsArray(keys: readonly Value[]): boolean {
    let [parent, value]: [object, Value | undefined] = [this, this.value];
    for (const key of keys) {
      if (!isRecord(value) || this.parents.get(value) !== parent) return false;
      [parent, value] = [value, getKey(value, key as string)];
    }
    return Array.isArray(value) && this.parents.get(value) === parent;
  }

  append(array: Value[], item: Value): void {
    array.push(item);
    this.appended.push(array);
  }

  /** Like `assign`, for a new array that nothing else has seen. */
  adopt(keys: readonly Value[], array: Value[]): Value[] {
    if (keys.length === 0) this.value = array;
    else this.assign(keys, array);
    this.parents.set(array, keys.length === 0 ? this : this.own(keys, keys.length - 1));
    return array;
  }

  save(): Value {
    this.share(this.value);
    return this.value;
  }

  restore(saved: Value): void {
    this.value = saved;
  }

  /** Makes sure that the state owns the records along the first `depth` keys, and returns the last of them. */
  private own(keys: readonly Value[], depth: number): ValueRecord {
    let record = this.claim(assignable(this.value, keys[0] as Value), this);
    this.value = record;
    if (depth > 0) this.split?.touch(record, keys[0] as string);
    for (let index = 0; index < depth; index++) {
      const key = keys[index] as string;
      const old = getKey(record, key);
      const child = this.claim(assignable(old === undefined ? {} : old, keys[index + 1] as Value), record);
      if (child !== old) this.write(record, key, child);
      record = child;
    }
    return record;
  }

  private claim(record: ValueRecord, parent: object): ValueRecord {
    if (this.parents.get(record) === parent) return record;
    const copy = copyRecord(record);
    this.parents.set(copy, parent);
    return copy;
  }

  private write(record: ValueRecord, key: string, value: Value): void {
    this.split?.touch(record, key);
    this.undo.push([record, key, getKey(record, key)]);
    setKey(record, key, value);
  }
}
