import { MAX_EVENT_BYTES } from '../../../limits.js';
import { type Chunk, toBuffer } from '../../../values/bytes.js';
import type { LineReader } from '../../../values/json-text.js';
import type { Value } from '../../../values/value.js';
import { oversize } from '../../format.js';
import type { Decoder, DecoderOutput } from '../../parts.js';
import { utf8Text } from '../../text/read-text.js';
import { BrokenText } from './broken-text.js';
import { addValue, faultOf, readValue } from './read.js';
import { CR, JsonScanner, LF, OPEN_RECORD } from './scanner.js';
import { Window } from './window.js';

/** No line of plain text begins with this many sound values, or with one this long and another of its kind. */
const LONG_RUN_VALUES = 1000;
const LONG_RUN_BYTES = 64 * 1024;
const LONGEST_UNSCANNED_BYTES = 1024 * 1024;

/**
 * Reads the values of a stream in any layout. A line is first tried as one value, and only what fails that is scanned.
 * A value counts when its line ends well or, for a record, when the next one begins. So `404 not found` gives no 404.
 * Nor does a long run of values wait for its line to end.
 */
export class ValueStream implements Decoder {
  readonly limitsItself = true;
  private readonly window = new Window();
  private scanner = new JsonScanner();
  private broken: BrokenText | undefined;
  /** The first byte that is neither delivered nor rejected, and the next one to scan. */
  private start = 0;
  private at = 0;
  /** How far after `start` the open value begins. */
  private valueOffset: number | undefined;
  private waiting: Value[] = [];
  private lastOpener = 0;
  private followsRecord = false;
  private hasLines = false;
  private memberHasLines = false;
  /** A broken run was rejected for its length, and the rest of it is passed over. */
  private isSkipping = false;

  /** With `isPrompt`, a value that ends a chunk does not wait for a line end, which its sender may never write. */
  constructor(private readonly isPrompt: boolean) {}

  push(data: Chunk, output: DecoderOutput): void {
    const bytes = toBuffer(data);
    // Finishing a held line first spares the rest of the chunk from being copied.
    const cut = this.start < this.window.bytes.length ? bytes.indexOf(LF) + 1 : 0;
    if (cut > 0) this.append(bytes.subarray(0, cut), output);
    this.append(bytes.subarray(cut), output);
    if (!this.isPrompt) return;
    if (!this.hasLines && (this.isInLoneWord || this.broken?.isOneLine)) this.flush(output);
    else if (this.valueOffset === undefined && this.waiting.length > 0) this.deliver(output);
  }

  flush(output: DecoderOutput): void {
    this.read(output);
    while (this.start < this.window.bytes.length || this.broken) {
      if (this.broken) {
        this.at = this.window.bytes.length;
        this.reject(this.broken.finish(this.window.bytes, this.start), output);
      } else if (this.scanner.endsWord(LF) && this.scanner.level === 0) {
        this.endValue(this.at);
      } else if (this.valueOffset === undefined) {
        this.deliver(output);
      } else {
        this.fail(true);
      }
      this.read(output);
    }
  }

  /** A member without lines is a message. One that has lines and ends inside a value was cut from a longer text. */
  endMember(output: DecoderOutput): void {
    this.read(output);
    const isCut = this.memberHasLines && this.valueOffset !== undefined && !this.isInLoneWord;
    if (isCut) return;
    this.flush(output);
    this.memberHasLines = false;
  }

  interrupt(output: DecoderOutput): void {
    this.read(output);
    const rest = this.window.bytes.subarray(this.start);
    if (rest.length > 0 && !this.isSkipping)
      output.reject(Buffer.from(rest), 'the rest of this line could not be read');
    this.fail(false);
    this.isSkipping = true;
    this.reject(rest.length, output);
  }

  private get isInLoneWord(): boolean {
    return this.scanner.isInWord && this.scanner.level === 0;
  }

  private append(bytes: Buffer, output: DecoderOutput): void {
    this.window.slide(this.start, bytes);
    this.at -= this.start;
    this.start = 0;
    this.read(output, !this.isPrompt);
  }

  private read(output: DecoderOutput, mayWait = false): void {
    const { bytes } = this.window;
    const from = this.at;
    const end = from + bytes.subarray(from).lastIndexOf(LF) + 1;
    // Only a line that starts here or later is read whole.
    const records = end > from ? output.unbuilt?.scanner.lines(bytes.subarray(from, end)) : undefined;
    for (;;) {
      if (this.broken) {
        const length = this.broken.measure(bytes, this.start);
        if (length === undefined) {
          this.waitForRest(output);
          return;
        }
        this.reject(length, output);
      }
      const isLineStart = this.at === 0 || bytes[this.at - 1] === LF;
      if (this.at === this.start && isLineStart && this.at >= from) {
        this.readLines(from, end, records, output);
        if (mayWait && this.hasLines && this.at === end && beginsLoneRecord(bytes.subarray(end))) return;
      }
      if (this.at === bytes.length) return;
      this.scan(output);
    }
  }

  /** The fast path. It stops at the first line that is not one value. */
  private readLines(from: number, linesEnd: number, records: LineReader | undefined, output: DecoderOutput): void {
    const { bytes } = this.window;
    let { start } = this;
    try {
      while (start < linesEnd) {
        const text = records?.read(start - from);
        if (records && text) {
          output.unbuilt?.add(text);
          start = from + records.next;
          continue;
        }
        const end = bytes.indexOf(LF, start);
        if (end - start > MAX_EVENT_BYTES) break;
        addValue(bytes.subarray(start, end), output);
        start = end + 1;
      }
    } catch {
      // The scanner finds out whether the line is broken, or is only laid out in another way.
    }
    if (start > this.start) this.endLine();
    this.start = start;
    this.at = start;
  }

  /** Scans up to a line end between values, a fault, or the end of the bytes. */
  private scan(output: DecoderOutput): void {
    const { bytes } = this.window;
    const { scanner } = this;
    while (this.at < bytes.length && !this.broken) {
      const byte = bytes[this.at] as number;
      if (scanner.endsWord(byte) && scanner.level === 0 && !this.endValue(this.at)) return;
      if (this.at - this.start > MAX_EVENT_BYTES && this.waiting.length > 0) this.deliver(output);
      const step = scanner.take(byte);
      if (step === 'error' || this.at - this.start > MAX_EVENT_BYTES) {
        this.fail(true);
        return;
      }
      if (step === 'begin' && scanner.level === 0) this.beginValue(byte, output);
      this.at++;
      if (step === 'end' && scanner.level === 0) this.endValue(this.at);
      if (this.valueOffset === undefined && (byte === LF || byte === CR)) {
        this.deliver(output);
        this.endLine();
        if (byte === LF) return;
      }
    }
  }

  private beginValue(opener: number, output: DecoderOutput): void {
    const isAlike = this.waiting.length > 0 && opener === this.lastOpener;
    if (isAlike && opener === OPEN_RECORD) {
      this.deliver(output);
      this.followsRecord = true;
    } else if (this.waiting.length >= LONG_RUN_VALUES || (isAlike && this.at - this.start > LONG_RUN_BYTES)) {
      this.deliver(output);
    }
    this.lastOpener = opener;
    this.valueOffset = this.at - this.start;
  }

  private endValue(end: number): boolean {
    try {
      this.waiting.push(readValue(this.window.bytes.subarray(this.start + (this.valueOffset ?? 0), end)));
      this.valueOffset = undefined;
      return true;
    } catch {
      this.fail(false);
      return false;
    }
  }

  private endLine(): void {
    this.hasLines = true;
    this.memberHasLines = true;
    this.followsRecord = false;
  }

  private deliver(output: DecoderOutput): void {
    for (const value of this.waiting) output.add(value);
    this.waiting = [];
    this.start = this.valueOffset === undefined ? this.at : this.start + this.valueOffset;
    this.valueOffset &&= 0;
  }

  private fail(mayBeOpen: boolean): void {
    const isOpen = mayBeOpen && this.valueOffset !== undefined;
    this.broken = new BrokenText(this.window.bytes, this.start, this.at, isOpen, this.followsRecord);
    this.scanner = new JsonScanner();
    this.valueOffset = undefined;
    this.waiting = [];
  }

  private waitForRest(output: DecoderOutput): void {
    const { bytes } = this.window;
    this.at = bytes.length;
    if (!this.isSkipping && this.at - this.start <= MAX_EVENT_BYTES) return;
    if (!this.isSkipping) this.rejectText(bytes.subarray(this.start), output);
    this.isSkipping = true;
    this.start += (this.broken as BrokenText).forget();
  }

  private reject(length: number, output: DecoderOutput): void {
    if (!this.isSkipping) this.rejectText(this.window.bytes.subarray(this.start, this.start + length), output);
    this.start += length;
    this.at = this.start;
    this.broken = undefined;
    this.isSkipping = false;
  }

  private rejectText(text: Buffer, output: DecoderOutput): void {
    if (text.length <= MAX_EVENT_BYTES) {
      output.reject(utf8Text(text) ?? Buffer.from(text), faultOf(text));
      return;
    }
    const { raw, reason } = oversize('line', [text], MAX_EVENT_BYTES);
    output.reject(raw, `${reason}. A long array can be read with the json codec's \`split_array\``);
  }
}

/** Such an unfinished line has nothing to give yet, and is quicker to read once it is whole. */
function beginsLoneRecord(rest: Buffer): boolean {
  if (rest[0] !== OPEN_RECORD || rest.length > LONGEST_UNSCANNED_BYTES) return false;
  return !rest.includes(CR) && !rest.includes('}{') && !rest.includes('} {');
}
