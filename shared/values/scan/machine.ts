import { BINARY } from './binary.js';
import { MOST_TREE_BYTES, type PathTree } from './path-tree.js';

const PAGE_BYTES = 64 * 1024;
const TAPE_BYTES = 64 * 1024;
/** A line feed after the input, and what one vector may read beyond that. */
const PADDING_BYTES = 32;
const LF = 0x0a;

interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  firstFreeByte(): number;
  scan(...parameters: number[]): number;
}

declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

/** The WebAssembly instance, with the tree and the input that it was last given. */
export class Machine {
  /** The rows of the last scan. */
  tape = new Int32Array(0);
  private memory = new Uint8Array(0);
  private readonly treeAt: number;
  private readonly tapeAt: number;
  private readonly inputAt: number;
  private tree: PathTree | undefined;
  private inputId = 0;

  constructor(private readonly exports: Exports) {
    this.treeAt = exports.firstFreeByte();
    this.tapeAt = this.treeAt + MOST_TREE_BYTES;
    this.inputAt = this.tapeAt + TAPE_BYTES;
  }

  /** Scans lines from an offset on, and gives the number of rows. Calls with one `inputId` must have the same input. */
  scan(tree: PathTree, input: Uint8Array, inputId: number, from: number, checksAllKeys: boolean): number {
    if (inputId !== this.inputId) this.load(input);
    if (tree !== this.tree) this.memory.set(tree.bytes, this.treeAt);
    this.inputId = inputId;
    this.tree = tree;
    const mostRows = Math.floor(this.tape.length / rowLength(tree));
    const { treeAt, inputAt, tapeAt } = this;
    return this.exports.scan(treeAt, tree.size, inputAt, from, input.length, tapeAt, mostRows, Number(checksAllKeys));
  }

  private load(input: Uint8Array): void {
    const needed = this.inputAt + input.length + PADDING_BYTES;
    if (needed > this.memory.length) {
      const { memory } = this.exports;
      memory.grow(Math.max(0, Math.ceil((needed - memory.buffer.byteLength) / PAGE_BYTES)));
      this.memory = new Uint8Array(memory.buffer);
      this.tape = new Int32Array(memory.buffer, this.tapeAt, TAPE_BYTES / 4);
    }
    this.memory.set(input, this.inputAt);
    this.memory[this.inputAt + input.length] = LF;
  }
}

/** A row is the offset of the next line, and a span for each node. */
export function rowLength(tree: PathTree): number {
  return 1 + 2 * tree.size;
}

let shared: Machine | null | undefined;

/** There is none where Node has no WebAssembly, the processor has no vectors, or the address space is limited. */
export function sharedMachine(): Machine | undefined {
  if (shared === undefined) {
    try {
      shared = new Machine(new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(BINARY, 'base64'))).exports);
    } catch {
      shared = null;
    }
  }
  return shared ?? undefined;
}
