// The layout of a node, as assembly/json-scanner.ts reads it. It begins with its buckets.
const BUCKETS = 64;
const NODE_KEY = 64;
const NODE_KEY_LENGTH = 68;
const NODE_NEXT = 72;
const NODE_HAS_CHILDREN = 73;
const NODE_IS_WANTED = 74;
const NODE_BYTES = 80;

/** A node's index is one byte. */
const MOST_NODES = 256;
export const MOST_TREE_BYTES = 64 * 1024;
const LONGEST_KEY = 128;
const QUOTE = 0x22;
const LONE_SURROGATE = /\p{Surrogate}/u;

interface PathNode {
  readonly index: number;
  readonly children: Map<string, PathNode>;
  isWanted: boolean;
}

/** The paths that a scanner looks for. Those that do not fit are left out, and are then read from the whole value. */
export class PathTree {
  readonly bytes: Buffer;
  private readonly root: PathNode = { index: 0, children: new Map(), isWanted: false };
  private readonly nodes = [this.root];

  constructor(paths: readonly (readonly string[])[]) {
    for (const keys of paths) if (keys.every(isPlainKey) && this.size + keys.length <= MOST_NODES) this.add(keys);
    this.bytes = this.layOut();
  }

  get size(): number {
    return this.nodes.length;
  }

  /** The index of the path's node, or -1. */
  indexOf(keys: readonly string[]): number {
    return keys.reduce<PathNode | undefined>((node, key) => node?.children.get(key), this.root)?.index ?? -1;
  }

  private add(keys: readonly string[]): void {
    let node = this.root;
    for (const key of keys) {
      let child = node.children.get(key);
      if (child === undefined) {
        child = { index: this.size, children: new Map(), isWanted: false };
        node.children.set(key, child);
        this.nodes.push(child);
      }
      node = child;
    }
    node.isWanted = true;
  }

  private layOut(): Buffer {
    const bytes = Buffer.alloc(this.size * (NODE_BYTES + LONGEST_KEY));
    let keyAt = this.size * NODE_BYTES;
    for (const { index, children, isWanted } of this.nodes) {
      const node = index * NODE_BYTES;
      bytes[node + NODE_HAS_CHILDREN] = Number(children.size > 0);
      bytes[node + NODE_IS_WANTED] = Number(isWanted);
      for (const [name, { index: childIndex }] of children) {
        const key = Buffer.from(name);
        const child = childIndex * NODE_BYTES;
        const bucket = node + ((key.length * 5 + (key[0] ?? QUOTE) + (key.at(-1) ?? QUOTE) * 3) % BUCKETS);
        bytes[child + NODE_NEXT] = bytes[bucket] as number;
        bytes[bucket] = childIndex;
        bytes.writeUInt32LE(keyAt, child + NODE_KEY);
        bytes.writeUInt32LE(key.length, child + NODE_KEY_LENGTH);
        keyAt += key.copy(bytes, keyAt);
      }
    }
    return bytes.subarray(0, keyAt);
  }
}

function isPlainKey(key: string): boolean {
  return Buffer.byteLength(key) <= LONGEST_KEY && !LONE_SURROGATE.test(key);
}
