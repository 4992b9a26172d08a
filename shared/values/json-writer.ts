/** From this length on, a native copy is quicker than a loop. */
const LONG_BYTES = 192;
const SHORT_TEXT = 24;
const FIRST_BYTES = 16 * 1024;
/** A writer that has grown past this gives its memory back. */
const KEPT_BYTES = 4 * 1024 * 1024;
/** Loops copy this many bytes at a time, as a float, and so may go a little too far. No UTF-8 has the bits of a NaN. */
const WORD_BYTES = 8;

/** Text that is written often, in words. */
export interface Constant {
  readonly words: Float64Array;
  readonly length: number;
}

export function constantOf(text: string): Constant {
  const length = Buffer.byteLength(text);
  const bytes = Buffer.alloc(length + WORD_BYTES);
  bytes.write(text);
  const wordAt = (_: unknown, at: number): number => bytes.readDoubleLE(WORD_BYTES * at);
  return { words: Float64Array.from({ length: Math.ceil(length / WORD_BYTES) }, wordAt), length };
}

/** Gathers UTF-8 from many short pieces. */
export class JsonWriter {
  length = 0;
  private bytes = Buffer.alloc(0);
  private room = 0;
  private view = new DataView(this.bytes.buffer);

  /** Gives a buffer that has room for so many bytes after `length`. */
  reserve(count: number): Buffer {
    if (this.length + count >= this.room) this.resize(2 * this.length + count + FIRST_BYTES);
    return this.bytes;
  }

  constant({ words, length }: Constant): void {
    this.reserve(length);
    const { view, length: to } = this;
    for (let at = 0; at < words.length; at++) view.setFloat64(to + WORD_BYTES * at, words[at] as number, true);
    this.length = to + length;
  }

  copy(source: { readonly bytes: Buffer; readonly view: DataView }, start: number, length: number): void {
    const bytes = this.reserve(length);
    const { view, length: to } = this;
    const from = source.view;
    if (length >= LONG_BYTES || start + length + WORD_BYTES > source.bytes.length) {
      bytes.set(new Uint8Array(from.buffer, from.byteOffset + start, length), to);
    } else {
      for (let at = 0; at < length; at += WORD_BYTES) view.setFloat64(to + at, from.getFloat64(start + at, true), true);
    }
    this.length = to + length;
  }

  text(text: string): void {
    const bytes = this.reserve(3 * text.length);
    const to = this.length;
    let at = 0;
    if (text.length <= SHORT_TEXT)
      for (; at < text.length && text.charCodeAt(at) < 0x80; at++) bytes[to + at] = text.charCodeAt(at);
    this.length = to + (at === text.length ? at : bytes.write(text, to));
  }

  /** Gives a copy of what was written, and starts again. */
  takeBytes(): Buffer {
    const bytes = Buffer.allocUnsafe(this.length);
    this.bytes.copy(bytes, 0, 0, this.length);
    this.clear();
    return bytes;
  }

  takeText(): string {
    const text = this.bytes.toString('utf8', 0, this.length);
    this.clear();
    return text;
  }

  clear(): void {
    this.length = 0;
    if (this.bytes.length > KEPT_BYTES) this.resize(KEPT_BYTES);
  }

  private resize(size: number): void {
    const bytes = Buffer.allocUnsafeSlow(size);
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.room = size - WORD_BYTES;
    this.view = new DataView(bytes.buffer);
  }
}

const scratch = /* @__PURE__ */ new JsonWriter();

export function textWrittenBy(source: { writeTo(writer: JsonWriter): void }): string {
  scratch.clear();
  source.writeTo(scratch);
  return scratch.takeText();
}
