import { createHash, randomUUID } from 'node:crypto';
import type { Event } from '../../event.js';
import { permanent } from '../../failure.js';
import { loadValue, storeValue } from '../../values/stored.js';
import type { Value } from '../../values/value.js';
import type { ConnectorContext, Cursor } from '../kit/connector.js';

/** The name by which a monitor asks its host for its cursor. */
export const POLL_INPUT = 'poll';
/** Long enough to store a page. A claim that ends too soon costs duplicates, and never an event. */
const CLAIM_MS = 30_000;
const MAX_CURSOR_BYTES = 64 * 1024;

type Position = {
  /** With `pages`, tells a page from any other, also of another app or from before the state was deleted. */
  readonly series: string;
  readonly pages: number;
  /** As `storeValue` writes it. */
  readonly cursor: string | null;
  /** The poll that is storing the next page. */
  readonly claim: { readonly poll: string; readonly untilMs: number } | null;
};

/**
 * A monitor's cursor, as one poll sees it. A page is claimed, then stored, and only then is its cursor saved. Each
 * write depends on the one before, so of two polls that fetched the same page only one stores it.
 */
export class PollCursor {
  constructor(
    private readonly record: Cursor,
    private readonly reopen: () => Promise<Cursor>,
    private readonly poll: string,
    private readonly host: ConnectorContext,
  ) {}

  get value(): Value | undefined {
    const cursor = this.position?.cursor;
    return cursor ? loadValue(cursor) : undefined;
  }

  /** Under `run` polls take turns, so any claim there was left by a crash. */
  get isClaimed(): boolean {
    const claim = this.position?.claim;
    return this.host.platform === 'aws' && !!claim && claim.poll !== this.poll && claim.untilMs > Date.now();
  }

  isAt(cursor: Value): boolean {
    return storeValue(cursor) === this.position?.cursor;
  }

  /** Stores a page and saves the cursor behind it. Returns false if another poll has got in between. */
  async advance(events: Event[], next: Value): Promise<boolean> {
    const cursor = storeValue(next);
    if (Buffer.byteLength(cursor) > MAX_CURSOR_BYTES) throw permanent('a cursor may have at most 64 KB');
    if (events.length === 0 && this.isAt(next)) return true;
    const from = this.position ?? { series: randomUUID(), pages: 0, cursor: null, claim: null };
    if (events.length > 0) {
      if (!(await this.save({ ...from, claim: { poll: this.poll, untilMs: Date.now() + CLAIM_MS } }))) return false;
      await this.host.emit({ events, rejects: [] }, pageId(from, events));
    }
    return this.save({ ...from, pages: from.pages + 1, cursor, claim: null });
  }

  private get position(): Position | undefined {
    return this.record.saved as Position | undefined;
  }

  private async save(position: Position): Promise<boolean> {
    const before = storeValue(this.position ?? null);
    try {
      await this.record.save(position);
      return true;
    } catch (thrown) {
      const now = storeValue((await this.reopen()).saved ?? null);
      // If only the answer to our own write was lost, a retry of this poll goes on from there.
      if (now === before || now === storeValue(position)) throw thrown;
      return false;
    }
  }
}

/** A page that is fetched again after a crash keeps its events' ids, unless it has changed meanwhile. */
function pageId({ series, pages }: Position, events: readonly Event[]): string {
  const hash = createHash('sha256').update(`${series} ${pages}`);
  for (const { value } of events) hash.update(`\n${storeValue(value)}`);
  return hash.digest('hex').slice(0, 32);
}
