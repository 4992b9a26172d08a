import { createHash } from 'node:crypto';
import { type BlobStore, unwrap, wrap } from '../buffers/envelope.js';
import { entryOf } from '../collections.js';
import { timeOfLineage } from '../engine/delivery.js';
import { toText } from '../values/bytes.js';
import type { Facts } from './commit.js';
import type { Contents } from './contents.js';
import { type FiledRange, type Layout, partitionName, partitionNames, recentGenerations } from './layout.js';
import { Seen, type StoredMarks } from './seen.js';
import type { StateStore } from './state-store.js';

/** Lineages whose times are in one such span share a record. */
export const SPAN_MS = 4096;
export const FILING_PERIOD_MS = 30_000;
/** The records that one commit may have to look up, and that may wait to be filed. */
export const MOST_RECORDS = 500;
const MOST_UNFILED_LINEAGES = 5000;
/** A step judges a mark by an event's time, and an event can wait this long in a queue. */
export const MARK_GRACE_MS = 10 * 24 * 3_600_000;

type Span = Record<string, StoredMarks>;

export interface LedgerPlace {
  readonly store: StateStore;
  /** For records that are too large for the store. They expire by themselves. */
  readonly blobs: BlobStore | undefined;
  readonly step: string;
  readonly layout: Layout;
  readonly partition: number;
}

const spanKey = (name: string, timeMs: number): string => `seen:${name}:@${Math.floor(timeMs / SPAN_MS)}`;
const singleKey = (name: string, lineage: string): string => `seen:${name}:${lineage}`;

/**
 * What a partition remembers and cannot keep in memory: the events that it has counted, and its marks. Both are first
 * committed with the state. Only what is committed is filed, so filing can be cut off, repeated or done by two at once.
 */
export class Ledger {
  private readonly name: string;

  constructor(private readonly place: LedgerPlace) {
    this.name = partitionName(place.step, place.layout, place.partition);
  }

  /** A lineage that is later than all that are filed costs no read. */
  async seenOf(lineages: ReadonlySet<string>, contents: Contents): Promise<Map<string, Seen>> {
    const holders = [{ name: this.name, range: contents.facts }, ...this.formerHolders()];
    const wanted = [...lineages].flatMap((lineage) => {
      if (contents.seen.has(lineage)) return [];
      const timeMs = timeOfLineage(lineage);
      return holders.flatMap(({ name, range: { filedUpToMs = -1, singleUpToMs = -1 } }) => [
        ...(timeMs === undefined || timeMs <= singleUpToMs
          ? [{ lineage, key: singleKey(name, lineage), isSpan: false }]
          : []),
        ...(timeMs !== undefined && timeMs <= filedUpToMs
          ? [{ lineage, key: spanKey(name, timeMs), isSpan: true }]
          : []),
      ]);
    });
    const filed = await this.read(wanted.map(({ key }) => key));
    const seen = new Map([...lineages].map((lineage) => [lineage, new Seen(contents.seen.get(lineage))]));
    for (const { lineage, key, isSpan } of wanted) {
      const record = filed.get(key);
      seen.get(lineage)?.add(isSpan ? (record as Span | undefined)?.[lineage] : (record as StoredMarks | undefined));
    }
    return seen;
  }

  hashOfMark(key: string): string {
    // JSON keeps apart strings that are not well-formed, which UTF-8 would not.
    const text = JSON.stringify([this.place.layout.salt, key]);
    return createHash('sha256').update(text).digest('base64url').slice(0, 27);
  }

  /** When each of these marks expires, by hash. */
  async marksOf(hashes: ReadonlySet<string>, { marks }: Contents): Promise<Map<string, number>> {
    const unknown = [...hashes].filter((hash) => !marks.has(hash));
    const records = await this.place.store.read(unknown.map((hash) => this.markKey(hash)));
    const found = new Map<string, number>();
    for (const hash of hashes) {
      const expiresAtMs = marks.get(hash) ?? records.get(this.markKey(hash))?.body;
      if (expiresAtMs !== undefined) found.set(hash, Number(expiresAtMs));
    }
    return found;
  }

  isFilingDue({ seen, marks, facts }: Contents): boolean {
    if (seen.size + marks.size === 0) return false;
    if (seen.size >= MOST_UNFILED_LINEAGES || Date.now() - (facts.filedAtMs ?? 0) >= FILING_PERIOD_MS) return true;
    let records = marks.size;
    for (const lineage of seen.keys()) if (timeOfLineage(lineage) === undefined) records++;
    return records >= MOST_RECORDS;
  }

  /** Gives the facts for the commit that drops what was filed. A record that has a later version has all this already. */
  async file({ seen, marks, version, facts }: Contents): Promise<Facts> {
    const { store, blobs } = this.place;
    const records = new Map<string, Span | StoredMarks>();
    const spans = new Map<string, Span>();
    let { filedUpToMs } = facts;
    for (const [lineage, counted] of seen) {
      const timeMs = timeOfLineage(lineage);
      if (timeMs === undefined) records.set(singleKey(this.name, lineage), counted);
      else entryOf(spans, spanKey(this.name, timeMs), (): Span => ({}))[lineage] = counted;
      if (timeMs !== undefined) filedUpToMs = Math.max(filedUpToMs ?? 0, timeMs);
    }
    const earlier = await this.read([...spans.keys()]);
    for (const [key, span] of spans) records.set(key, { ...(earlier.get(key) as Span | undefined), ...span });

    const wrapping = { maxBytes: store.maxBytes, compress: store.compress, blobs };
    await inRounds(
      [
        ...Array.from(records, ([key, record]) => async () => {
          await store.putExpiring(key, { version, body: await wrap('state', JSON.stringify(record), wrapping) });
        }),
        // A mark is only ever set to a later time, so that can be its version, whichever partition has its key.
        ...Array.from(marks, ([hash, expiresAtMs]) => () => {
          const record = { version: Math.ceil(expiresAtMs), body: String(expiresAtMs) };
          return store.putExpiring(this.markKey(hash), record, Math.max(expiresAtMs, Date.now()) + MARK_GRACE_MS);
        }),
      ],
      store.writesAtOnce,
    );
    return { ...facts, filedUpToMs, filedAtMs: Date.now() };
  }

  private markKey(hash: string): string {
    return `mark:${this.place.step}:${hash}`;
  }

  /** After a split, the events of this partition can have been counted by only one other. */
  private formerHolders(): { name: string; range: FiledRange }[] {
    const { step, layout, partition } = this.place;
    return recentGenerations(layout).flatMap((range) => {
      const isSplit = layout.partitions % range.partitions === 0;
      const names = isSplit ? [partitionName(step, range, partition % range.partitions)] : partitionNames(step, range);
      return names.map((name) => ({ name, range }));
    });
  }

  private async read(keys: readonly string[]): Promise<Map<string, unknown>> {
    const records = await this.place.store.read([...new Set(keys)]);
    const parsed = Array.from(records, async ([key, { body }]) => {
      const opened = await unwrap(body, this.place.blobs);
      return [key, opened && JSON.parse(toText(opened.content))] as const;
    });
    return new Map(await Promise.all(parsed));
  }
}

/** Leaves nothing running when it fails. */
async function inRounds(writes: readonly (() => Promise<void>)[], width: number): Promise<void> {
  for (let at = 0; at < writes.length; at += width) {
    const results = await Promise.allSettled(writes.slice(at, at + width).map((write) => write()));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }
}
