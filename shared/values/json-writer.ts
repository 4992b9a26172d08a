/** From this length on, a native copy is quicker than a loop. */
const LONG_BYTES = 64;
const SHORT_TEXT = 24;
const FIRST_BYTES = 16 * 1024;
/** A writer that has grown past this gives its memory back. */
const KEPT_BYTES = 4 * 1024 * 1024;

/** Gathers UTF-8 from many short pieces. */
export class JsonWriter {
  length = 0;
  private bytes = Buffer.alloc(0);

  /** Gives a buffer that has room for so many bytes after `length`. */
  reserve(count: number): Buffer {
    if (this.length + count > this.bytes.length) this.resize(2 * this.length + count + FIRST_BYTES);
    return this.bytes;
  }

  copy(source: Buffer, start = 0, length = source.length): void {
    const bytes = this.reserve(length);
    const to = this.length;
    if (length >= LONG_BYTES) source.copy(bytes, to, start, start + length);
    else for (let at = 0; at < length; at++) bytes[to + at] = source[start + at] as number;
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
  }
}

const scratch = /* @__PURE__ */ new JsonWriter();

export function textWrittenBy(source: { writeTo(writer: JsonWriter): void }): string {
  scratch.clear();
  source.writeTo(scratch);
  return scratch.takeText();
}
