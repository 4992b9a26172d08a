import { splitText } from '../formats/text/split.js';
import { type Chunk, toText } from '../values/bytes.js';
import type { JsonText, LineReader, Scanner } from '../values/json-text.js';

export interface FrameLines {
  readonly isDone: boolean;
  next(): string;
  /** Takes the next line only if it is a record that need not be built. */
  nextRecord(): JsonText | undefined;
}

export function linesOf(content: Chunk, scanner: Scanner | undefined): FrameLines {
  const reader = scanner?.lines(content);
  return reader ? new ScannedLines(reader) : plainLines(content);
}

function plainLines(content: Chunk): FrameLines {
  const lines = content.length === 0 ? [] : splitText(content, '\n').map(toText);
  let at = 0;
  return {
    get isDone() {
      return at >= lines.length;
    },
    next: () => lines[at++] as string,
    nextRecord: () => undefined,
  };
}

class ScannedLines implements FrameLines {
  private at = 0;

  constructor(private readonly reader: LineReader) {}

  get isDone(): boolean {
    return this.at > this.reader.bytes.length;
  }

  next(): string {
    const { bytes } = this.reader;
    const start = this.at;
    if (this.nextRecord() === undefined) this.at = bytes.indexOf('\n', start) + 1 || bytes.length + 1;
    return bytes.toString('utf8', start, this.at - 1);
  }

  nextRecord(): JsonText | undefined {
    const text = this.reader.read(this.at);
    if (text) this.at = this.reader.next;
    return text;
  }
}
