import { stringifyJson } from '../json-stringify.js';
import type { FieldPath, JsonText, RecordText, Shape, StoredLine } from '../json-text.js';
import { type JsonWriter, textWrittenBy } from '../json-writer.js';
import { getKey, isRecord, type Value } from '../value.js';
import type { PathTree } from './path-tree.js';
import { ReshapedRecord } from './reshaped-record.js';
import {
  isAsWritten,
  isIrregular,
  isNative,
  lengthOf,
  parseSpan,
  readSpan,
  type ScannedBytes,
  textOf,
  writeSpan,
} from './span.js';

/** What the records of one scanner have in common. */
export interface Scan {
  readonly tree: PathTree;
  /** A record can be copied only if no key repeats. Looking for that takes time, so it starts with the first copy. */
  checksAllKeys: boolean;
}

/** A longer field is decoded only once, as a loop may read it again and again. */
const SHORT_FIELD_BYTES = 32;

/** A record whose text has been checked, and in which the wanted fields have been found. */
export class ScannedRecord implements RecordText {
  built: Value | undefined;
  private decoded: Value[] | undefined;

  /** Its spans are in `tape` from `row` on. */
  constructor(
    private readonly scan: Scan,
    readonly source: ScannedBytes,
    readonly tape: Int32Array,
    readonly row: number,
  ) {}

  get record(): RecordText {
    return this;
  }

  get value(): Value {
    this.built ??= parseSpan(this.text, this.size);
    return this.built;
  }

  get byteLength(): number {
    return lengthOf(this.size);
  }

  get isNative(): boolean {
    return isNative(this.size);
  }

  field(path: FieldPath): Value | undefined {
    const index = this.indexOf(path);
    if (index < 0 || this.built !== undefined) return path.keys.reduce(follow, this.value);
    const size = this.tape[this.row + 2 * index + 1] as number;
    if (size === 0) return undefined;
    const start = this.tape[this.row + 2 * index] as number;
    if (lengthOf(size) <= SHORT_FIELD_BYTES) return readSpan(this.source, start, size);
    this.decoded ??= [];
    this.decoded[index] ??= readSpan(this.source, start, size);
    return this.decoded[index];
  }

  has(path: FieldPath): boolean {
    const index = this.indexOf(path);
    return index < 0 ? this.field(path) !== undefined : this.tape[this.row + 2 * index + 1] !== 0;
  }

  fits({ copied }: Shape): boolean {
    for (const path of copied) {
      const index = this.indexOf(path);
      if (index < 0 || this.tape[this.row + 2 * index + 1] === 0) return false;
    }
    return true;
  }

  reshape(shape: Shape, computed: readonly Value[] | undefined): JsonText {
    return new ReshapedRecord(this, shape, computed);
  }

  /** Only for a field of a shape that fits. */
  writeField(path: FieldPath, writer: JsonWriter): void {
    const span = this.row + 2 * this.indexOf(path);
    writeSpan(this.source, this.tape[span] as number, this.tape[span + 1] as number, writer);
  }

  writeTo(writer: JsonWriter): void {
    if (isIrregular(this.size)) writer.text(this.toJson());
    else writeSpan(this.source, this.tape[this.row] as number, this.size, writer);
  }

  toJson(): string {
    if (isAsWritten(this.size)) return this.text;
    if (!isIrregular(this.size)) return textWrittenBy(this);
    this.scan.checksAllKeys = true;
    return stringifyJson(this.value);
  }

  toLine(): StoredLine {
    return { json: this.text, isNative: isAsWritten(this.size) && this.isNative };
  }

  private get size(): number {
    return this.tape[this.row + 1] as number;
  }

  private get text(): string {
    return textOf(this.source, this.tape[this.row] as number, this.size);
  }

  private indexOf(path: FieldPath): number {
    const { tree } = this.scan;
    if (path.tree !== tree) {
      path.tree = tree;
      path.index = tree.indexOf(path.keys);
    }
    return path.index;
  }
}

function follow(value: Value | undefined, key: string): Value | undefined {
  return isRecord(value) ? getKey(value, key) : undefined;
}
