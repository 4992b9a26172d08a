import { isAscii, isUtf8 } from 'node:buffer';
import { MAX_EVENT_BYTES } from '../../limits.js';
import { type Chunk, toBuffer } from '../bytes.js';
import type { JsonText, LineReader, Scanner } from '../json-text.js';
import { type Machine, rowLength, sharedMachine } from './machine.js';
import { PathTree } from './path-tree.js';
import { type Scan, ScannedRecord } from './scanned-record.js';
import type { ScannedBytes } from './span.js';

const LONE_SURROGATE = /\p{Surrogate}/u;
/** Short tapes share an array of this length, as making one costs more than scanning a line. */
const SLAB_LENGTH = 2048;
/** So do short messages. Node's own pool is too small for more than a few. */
const POOL_BYTES = 128 * 1024;

let slab = new Int32Array(0);
let slabUsed = 0;
let pool = Buffer.alloc(0);
let poolUsed = 0;
let inputs = 0;

export function openScanner(paths: readonly (readonly string[])[]): Scanner {
  const scan: Scan = { tree: new PathTree(paths), checksAllKeys: false };
  const open = (data: Chunk): Lines | undefined => {
    if (data.length === 0 || data.length > MAX_EVENT_BYTES) return undefined;
    const bytes = typeof data === 'string' ? bytesOf(data) : toBuffer(data);
    const encoding = encodingOf(data, bytes);
    const machine = encoding && bytes.length <= MAX_EVENT_BYTES ? sharedMachine() : undefined;
    return encoding && machine && new Lines(machine, scan, bytes, encoding);
  };
  return {
    lines: open,
    message(data) {
      const lines = open(data);
      const record = lines?.read(0);
      return lines && lines.next >= lines.bytes.length ? record : undefined;
    },
  };
}

function bytesOf(text: string): Buffer {
  const mostBytes = 3 * text.length;
  if (mostBytes > POOL_BYTES / 2) return Buffer.from(text);
  if (poolUsed + mostBytes > pool.length) [pool, poolUsed] = [Buffer.allocUnsafeSlow(POOL_BYTES), 0];
  const start = poolUsed;
  poolUsed += pool.write(text, start);
  return pool.subarray(start, poolUsed);
}

function encodingOf(data: Chunk, bytes: Buffer): ScannedBytes['encoding'] | undefined {
  if (typeof data !== 'string') return isAscii(bytes) ? 'latin1' : isUtf8(bytes) ? 'utf8' : undefined;
  if (bytes.length === data.length) return 'latin1';
  return LONE_SURROGATE.test(data) ? undefined : 'utf8';
}

class Lines implements LineReader, ScannedBytes {
  next = 0;
  private readonly id = ++inputs;
  private tape = slab;
  private row = 0;
  private rowsEnd = 0;

  constructor(
    private readonly machine: Machine,
    private readonly scan: Scan,
    readonly bytes: Buffer,
    readonly encoding: ScannedBytes['encoding'],
  ) {}

  read(start: number): JsonText | undefined {
    if ((start !== this.next || this.row === this.rowsEnd) && !this.scanFrom(start)) return undefined;
    const { tape, row, scan } = this;
    this.next = tape[row] as number;
    this.row += rowLength(scan.tree);
    return new ScannedRecord(scan, this, tape, row + 1);
  }

  private scanFrom(start: number): boolean {
    const { machine } = this;
    const { tree, checksAllKeys } = this.scan;
    const length = machine.scan(tree, this.bytes, this.id, start, checksAllKeys) * rowLength(tree);
    if (length > SLAB_LENGTH / 4) {
      this.tape = machine.tape.slice(0, length);
      this.row = 0;
    } else {
      if (slabUsed + length > slab.length) [slab, slabUsed] = [new Int32Array(SLAB_LENGTH), 0];
      this.tape = slab;
      this.row = slabUsed;
      for (let at = 0; at < length; at++) slab[slabUsed++] = machine.tape[at] as number;
    }
    this.rowsEnd = this.row + length;
    return length > 0;
  }
}
