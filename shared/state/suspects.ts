import type { Delivery } from '../engine/delivery.js';
import { eventIdOf } from '../engine/event-id.js';
import type { StateStore } from './state-store.js';

/** How many events are run at once, until a crash shows that one of them is the cause. */
export const SUSPECTS_AT_ONCE = 32;
export const CRASHES_ALONE = 2;

interface Note {
  /** The first of the events that were being run. */
  readonly id: string;
  /** How often that one has been begun alone and not seen to end. */
  readonly alone: number;
}

/**
 * Finds the event that crashes a partition's writer. A message is also received again when a store is down, so its count
 * proves nothing. A note that was written before running events, and not cleared after, does.
 */
export class Suspects {
  private note: Note | undefined;
  private version = 0;
  /** The last note that this process began to write, and what it should be now. Since this is alive, that was no crash. */
  private own: { readonly version: number; readonly inItsPlace: Note | undefined } | undefined;

  constructor(
    private readonly store: StateStore,
    private readonly key: string,
  ) {}

  async load(): Promise<this> {
    const record = (await this.store.read([this.key])).get(this.key);
    this.version = record?.version ?? 0;
    this.note = (record && (JSON.parse(record.body) as Note | null)) ?? undefined;
    if (this.own?.version === this.version) this.note = this.own.inItsPlace;
    return this;
  }

  /** Missing unless the last crash came in a run that began with this event. Then, how often it has crashed alone. */
  crashesOf(first: Delivery): number | undefined {
    return this.note?.id === eventIdOf(first) ? this.note.alone : undefined;
  }

  async watch<T>(deliveries: readonly Delivery[], run: () => Promise<T>): Promise<T> {
    const [first] = deliveries;
    if (first === undefined) return run();
    const own = { version: this.version + 1, inItsPlace: this.note };
    this.own = own;
    try {
      await this.write({ id: eventIdOf(first), alone: deliveries.length > 1 ? 0 : (this.crashesOf(first) ?? 0) + 1 });
      own.inItsPlace = undefined;
      return await run();
    } finally {
      // Other instances would take a note that stays for a crash. One may be stored though its write seemed to fail.
      await this.write(own.inItsPlace).catch(() => this.write(own.inItsPlace));
    }
  }

  private async write(note: Note | undefined): Promise<void> {
    await this.store.putExpiring(this.key, { version: ++this.version, body: JSON.stringify(note ?? null) });
    this.note = note;
  }
}
