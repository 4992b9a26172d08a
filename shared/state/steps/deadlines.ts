interface Deadline {
  readonly key: string;
  atMs: number;
  /** Its place in the heap. */
  index: number;
}

/** Ties go by key, so the order does not depend on how the state was loaded. */
const isBefore = (a: Deadline, b: Deadline): boolean => a.atMs < b.atMs || (a.atMs === b.atMs && a.key < b.key);

/** One deadline for each key, in a binary heap. Moving a deadline leaves nothing stale behind. */
export class Deadlines {
  private readonly heap: Deadline[] = [];
  private readonly byKey = new Map<string, Deadline>();

  get size(): number {
    return this.heap.length;
  }

  /** `Infinity` if there is none. */
  get firstMs(): number {
    return this.heap[0]?.atMs ?? Infinity;
  }

  /** The key with the first deadline, if that is due. */
  dueBy(timeMs: number): string | undefined {
    return this.firstMs <= timeMs ? this.heap[0]?.key : undefined;
  }

  get(key: string): number | undefined {
    return this.byKey.get(key)?.atMs;
  }

  keys(): Iterable<string> {
    return this.byKey.keys();
  }

  /** `Infinity` removes the key's deadline. */
  set(key: string, atMs: number): void {
    const known = this.byKey.get(key);
    if (atMs === Infinity) {
      if (known) this.remove(known);
    } else if (known) {
      known.atMs = atMs;
      this.settle(known);
    } else {
      const added = { key, atMs, index: this.heap.length };
      this.byKey.set(key, added);
      this.heap.push(added);
      this.settle(added);
    }
  }

  private remove(deadline: Deadline): void {
    this.byKey.delete(deadline.key);
    const last = this.heap.pop() as Deadline;
    if (last === deadline) return;
    last.index = deadline.index;
    this.heap[last.index] = last;
    this.settle(last);
  }

  private settle(deadline: Deadline): void {
    const { heap } = this;
    for (;;) {
      const { index } = deadline;
      const parent = index > 0 ? heap[(index - 1) >> 1] : undefined;
      const [left, right] = [heap[2 * index + 1], heap[2 * index + 2]];
      const child = left && right && isBefore(right, left) ? right : left;
      const other = parent && isBefore(deadline, parent) ? parent : child && isBefore(child, deadline) ? child : null;
      if (other === null) return;
      [deadline.index, other.index] = [other.index, index];
      heap[deadline.index] = deadline;
      heap[index] = other;
    }
  }
}
