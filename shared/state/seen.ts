import { type Delivery, LINEAGE_SIZE } from '../engine/delivery.js';
import { mapRecord } from '../values/value.js';

/** Which events of one lineage a stateful step has counted: a base64 bitmap for each path and attempt. */
export type StoredMarks = Record<string, string>;

export class Seen {
  private readonly bitmaps: Record<string, Buffer> = {};

  constructor(stored?: StoredMarks) {
    this.add(stored);
  }

  add(stored: StoredMarks = {}): void {
    for (const [key, base64] of Object.entries(stored)) {
      const bitmap = this.bitmaps[key] ?? Buffer.alloc(LINEAGE_SIZE / 8);
      this.bitmaps[key] = bitmap;
      for (const [at, byte] of Buffer.from(base64, 'base64').entries()) bitmap[at] = (bitmap[at] ?? 0) | byte;
    }
  }

  /** Marks an event, and tells whether that was the first time. */
  mark({ path, attempts, index }: Delivery): boolean {
    const key = `${path}:${attempts}`;
    const bitmap = this.bitmaps[key] ?? Buffer.alloc(LINEAGE_SIZE / 8);
    this.bitmaps[key] = bitmap;
    const [at, bit] = [index >> 3, 1 << (index & 7)];
    const byte = bitmap[at] ?? 0;
    bitmap[at] = byte | bit;
    return (byte & bit) === 0;
  }

  toStored(): StoredMarks {
    return mapRecord(this.bitmaps, (bitmap) => bitmap.toString('base64', 0, bitmap.findLastIndex(Boolean) + 1));
  }
}
