import { stringifyJson } from '../json-stringify.js';
import type { JsonText, Shape, StoredLine } from '../json-text.js';
import { type JsonWriter, textWrittenBy } from '../json-writer.js';
import { needsTags, storeValue } from '../stored.js';
import type { Value } from '../value.js';
import type { ScannedRecord } from './scanned-record.js';

/** A record that a step made from fields of a scanned one. Writing it copies their text. */
export class ReshapedRecord implements JsonText {
  built: Value | undefined;

  constructor(
    private readonly source: ScannedRecord,
    private readonly shape: Shape,
    private readonly computed: readonly Value[] | undefined,
  ) {}

  get record(): undefined {
    return undefined;
  }

  get value(): Value {
    this.built ??= this.shape.build(this.source, this.computed);
    return this.built;
  }

  writeTo(writer: JsonWriter): void {
    const { source, computed } = this;
    const { holes, ending } = this.shape;
    let next = 0;
    for (const { before, path } of holes) {
      writer.copy(before);
      if (path) source.writeField(path, writer);
      else writer.text(stringifyJson(computed?.[next++] as Value));
    }
    writer.copy(ending);
  }

  toJson(): string {
    return textWrittenBy(this);
  }

  toLine(): StoredLine {
    return { json: this.computed?.some(needsTags) ? storeValue(this.value) : this.toJson(), isNative: false };
  }
}
