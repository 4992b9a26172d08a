import { getKey, isRecord, setKey, type Value, type ValueRecord } from '../../values/value.js';
import { type Change, type Entry, inOrder, type PartEntries } from '../query/part-entries.js';
import type { State } from './state.js';

interface Field {
  /** Keeps the order of the record's keys, which scripts can see. */
  readonly position: number;
  readonly value: Value;
}

/** A record lists such keys first and by size, whenever they were added. */
function isIndex(key: string): boolean {
  return String(Number(key) >>> 0) === key;
}

/** The user's key is quoted, because it may be empty. */
function toEntry(key: string, { position, value }: Field): Entry {
  return [JSON.stringify(key), [position, value]];
}

/**
 * A script's `state` with an entry for each key, if it is a record. A value that was given out is never changed in
 * place again, so a key has changed exactly if its value is another object.
 */
export class StateEntries implements PartEntries {
  private fields = new Map<string, Field>();
  private nextPosition = 0;
  /** The record that `fields` describes, but for the keys in `touched`. */
  private record: ValueRecord | undefined;
  /** The keys that were written in place, each with whether it was added. */
  private readonly touched = new Map<string, boolean>();
  private readonly changed = new Set<string>();

  constructor(private readonly state: State) {}

  /** Notes that a key of the outermost record is about to be written. */
  touch(record: ValueRecord, key: string): void {
    if (record !== this.record) return;
    const isAdded = !Object.hasOwn(record, key);
    if (isAdded) this.touched.delete(key);
    if (!this.touched.has(key)) this.touched.set(key, isAdded);
  }

  common(): Value {
    return isRecord(this.state.value) ? {} : this.state.save();
  }

  all(): Entry[] {
    this.catchUp();
    return Array.from(this.fields, ([key, field]) => toEntry(key, field));
  }

  load(common: Value, entries: readonly Entry[]): void {
    const record: ValueRecord = {};
    this.fields = new Map();
    for (const [quoted, [position, value = null]] of inOrder(entries)) {
      const key = JSON.parse(quoted) as string;
      setKey(record, key, value);
      this.fields.set(key, { position: position as number, value });
      this.nextPosition = (position as number) + 1;
    }
    this.record = undefined;
    this.state.restore(isRecord(common) ? record : common);
  }

  takeChanges(): Change[] {
    this.catchUp();
    const changes = Array.from(this.changed, (key): Change => {
      const field = this.fields.get(key);
      return field ? toEntry(key, field) : [JSON.stringify(key), undefined];
    });
    this.changed.clear();
    return changes;
  }

  private catchUp(): void {
    const record = isRecord(this.state.value) ? this.state.value : {};
    if (record === this.record) for (const [key, isAdded] of this.touched) this.note(record, key, isAdded);
    else this.compare(record);
    this.record = record;
    this.touched.clear();
  }

  private compare(record: ValueRecord): void {
    for (const key of this.fields.keys()) if (!Object.hasOwn(record, key)) this.note(record, key, false);
    let last = -1;
    for (const key of Object.keys(record)) {
      const isOrdered = !isIndex(key);
      this.note(record, key, isOrdered && (this.fields.get(key)?.position ?? -1) < last);
      if (isOrdered) last = (this.fields.get(key) as Field).position;
    }
  }

  private note(record: ValueRecord, key: string, isMoved: boolean): void {
    const [known, value] = [this.fields.get(key), getKey(record, key)];
    if (Object.is(known?.value, value) && !(known && isMoved)) return;
    this.changed.add(key);
    if (value === undefined) this.fields.delete(key);
    else {
      this.state.share(value);
      this.fields.set(key, { position: known && !isMoved ? known.position : this.nextPosition++, value });
    }
  }
}
