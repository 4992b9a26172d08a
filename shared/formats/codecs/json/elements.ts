import { MAX_EVENT_BYTES } from '../../../limits.js';
import { type Chunk, joinChunks } from '../../../values/bytes.js';
import { oversize } from '../../format.js';
import type { Decoder, DecoderOutput } from '../../parts.js';
import { addMessage, reasonOf } from './read.js';
import { JsonScanner, LF, OPEN_ARRAY, OPEN_RECORD, type Step } from './scanner.js';
import { Window } from './window.js';

/** What follows a fault is kept in dead letters of this size. */
const PIECE_BYTES = 1024 * 1024;

/** Reads the elements of the array that each document has under `path`, holding one element at a time. */
export class ElementStream implements Decoder {
  readonly limitsItself = true;
  private readonly window = new Window();
  private scanner = new JsonScanner();
  /** The first byte that a reject would hold, and the next one to scan. */
  private start = 0;
  private at = 0;
  private place: 'between' | 'document' | 'array' | 'element' | 'broken' = 'between';
  /** How many of the open records lie on the path. */
  private matched = 0;
  private isWantedKey = false;
  private keyOffset = 0;
  private hasArray = false;
  private isOversize = false;
  /** After a fault, reading goes on at a line that begins as a document does. */
  private readonly opener: number;

  constructor(private readonly path: readonly string[]) {
    this.opener = path.length === 0 ? OPEN_ARRAY : OPEN_RECORD;
  }

  push(data: Chunk, output: DecoderOutput): void {
    this.window.slide(this.start, data);
    this.at -= this.start;
    this.start = 0;
    for (const { bytes } = this.window; this.at < bytes.length; this.at++) {
      const byte = bytes[this.at] as number;
      if (this.place === 'broken' && !this.resumes(byte, output)) continue;
      if (this.scanner.endsWord(byte)) this.endValue(this.at, output);
      const step = this.scanner.take(byte);
      if (step !== 'more') this.follow(step, byte, output);
      if (this.at - this.start >= MAX_EVENT_BYTES) this.overflow(output);
    }
  }

  flush(output: DecoderOutput): void {
    if (this.place === 'broken') this.rejectBroken(output);
    else if (this.place !== 'between') output.reject(this.take(this.at), 'not JSON: the input ends inside a document');
    this.restart();
  }

  /** A document shows its own end, so it may go on in the next member. */
  endMember(output: DecoderOutput): void {
    if (this.place === 'broken') this.flush(output);
  }

  private follow(step: Step, byte: number, output: DecoderOutput): void {
    if (step === 'error') this.place = 'broken';
    else if (step === 'end') this.endValue(this.at + 1, output);
    else if (this.place === 'element') return;
    else if (step === 'begin') this.beginValue(byte);
    else if (step === 'key') this.keyOffset = this.at - this.start;
    else if (step === 'keyEnd') this.isWantedKey = this.scanner.level === this.matched && this.readsAsWanted();
    else if (this.place === 'between') this.start = this.at + 1;
  }

  private readsAsWanted(): boolean {
    const key = this.window.bytes.toString('utf8', this.start + this.keyOffset, this.at + 1);
    try {
      return JSON.parse(key) === this.path[this.matched - 1];
    } catch {
      return false;
    }
  }

  private beginValue(byte: number): void {
    const { level } = this.scanner;
    if (this.place === 'array' || level === 0) this.start = this.at;
    if (this.place === 'array') {
      this.place = 'element';
      return;
    }
    this.place = 'document';
    const isOnPath = level === 0 || this.isWantedKey;
    this.isWantedKey = false;
    if (isOnPath && level < this.path.length && byte === OPEN_RECORD) this.matched++;
    if (isOnPath && level === this.path.length && byte === OPEN_ARRAY) {
      this.place = 'array';
      this.hasArray = true;
    }
  }

  private endValue(end: number, output: DecoderOutput): void {
    const { level } = this.scanner;
    if (this.place === 'element') {
      if (level === this.path.length + 1) this.endElement(end, output);
      return;
    }
    this.place = 'document';
    this.matched = Math.min(this.matched, level);
    if (level > 0) return;
    const raw = this.take(end);
    const what = this.path.length === 0 ? 'is not an array' : `has no array under ${this.path.join('.')}`;
    if (!this.hasArray && !this.isOversize) output.reject(raw, `the document ${what}, which \`split_array\` asks for`);
    this.restart();
  }

  private endElement(end: number, output: DecoderOutput): void {
    const text = this.window.bytes.subarray(this.start, end);
    try {
      if (!this.isOversize) addMessage(text, output);
    } catch (error) {
      // It is kept as a document, which is what a redrive reads.
      const head = `${this.path.map((key) => `{${JSON.stringify(key)}:`).join('')}[`;
      output.reject(joinChunks([head, text, `]${'}'.repeat(this.path.length)}`]), reasonOf(error));
    }
    this.start = end;
    this.place = 'array';
    this.isOversize = false;
  }

  private overflow(output: DecoderOutput): void {
    const what = this.place === 'element' ? 'element' : 'part of the document outside the array';
    const { raw, reason } = oversize(what, [this.take(this.at)], MAX_EVENT_BYTES);
    if (!this.isOversize) output.reject(raw, reason);
    this.isOversize = this.place === 'element';
  }

  private resumes(byte: number, output: DecoderOutput): boolean {
    const resumes = byte === this.opener && this.window.bytes[this.at - 1] === LF && this.at > this.start;
    if (resumes || this.at - this.start >= PIECE_BYTES) this.rejectBroken(output);
    if (resumes) this.restart();
    return resumes;
  }

  private rejectBroken(output: DecoderOutput): void {
    output.reject(
      this.take(this.at),
      'not JSON: a bracket, quote or comma is wrong, so the elements cannot be told apart',
    );
  }

  private take(end: number): Buffer {
    const bytes = Buffer.from(this.window.bytes.subarray(this.start, end));
    this.start = end;
    return bytes;
  }

  private restart(): void {
    this.scanner = new JsonScanner();
    this.place = 'between';
    this.matched = 0;
    this.isWantedKey = false;
    this.hasArray = false;
    this.isOversize = false;
  }
}
