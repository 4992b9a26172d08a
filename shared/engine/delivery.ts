import { randomUUID } from 'node:crypto';
import type { Event } from '../event.js';
import type { Booking } from '../rate/limit.js';
import type { RetryProgress } from './retry-policy.js';

/** An event on this port tells a pipeline the time, in its `ingestNs`. */
export const TICK_PORT = '@tick';
/** An event on this port makes a pipeline emit its part-filled batches. */
export const FLUSH_PORT = '@flush';
/** Bytes that a source could not decode wait at this port. A redrive gives them to its codec again. */
export const RAW_PORT = '@raw';
/** An event on this port of a source goes on as if the source had read it. */
export const SENT_PORT = '@sent';
/** An event on this port of a buffer goes straight on to its readers, where the engine has them. */
export const THROUGH_PORT = '@through';
/** Stands for the buffer that reads the queue, whatever that buffer is called. */
export const ENTRY_STEP = '';

/** Events of one `lineage` are numbered below this, so that a set of them is a small bitmap. */
export const LINEAGE_SIZE = 1024;

/**
 * Tells two events apart, and stays the same when one event is delivered twice. `lineage` is the id of the batch that
 * a source read, and `index` the event's place in it. `path` is a hash of the links and outputs that it took since.
 */
export interface Identity {
  readonly lineage: string;
  readonly index: number;
  readonly path: number;
}

/** An event, and the step and port that it goes to next. */
export interface Delivery extends Identity, RetryProgress {
  readonly step: string;
  readonly port: string;
  readonly event: Event;
  /** How many queues, and replies or errors of sinks, led to this event. A limit on it ends loops. */
  readonly hops: number;
  readonly notBeforeMs?: number | undefined;
  /** Its place in line at a sink with a `rate`. */
  readonly booking?: Booking | undefined;
}

export interface DeadDelivery {
  readonly delivery: Delivery;
  readonly reason: string;
}

/** Identifies one batch of `generic::batch`, from its first event until it is emitted. */
export type BatchId = object;

/** Events that went into a batch which is still open. A push to `step` and `port` would put them there again. */
export interface BatchedEvents {
  readonly batch: BatchId;
  readonly step: string;
  readonly port: string;
  readonly events: Event[];
}

/** What the engine could not finish by itself. Until a host has stored it, nothing may be acknowledged. */
export interface Leftovers {
  /** Events that the same steps will try again later. */
  readonly waiting: Delivery[];
  /** Events for buffers, and for steps that run elsewhere. */
  readonly forwarded: Delivery[];
  readonly dead: DeadDelivery[];
  /** Only from an engine that `tracksBatches`. These events are in memory alone until the host has stored them. */
  readonly batched?: readonly BatchedEvents[] | undefined;
  /** Batches that have been emitted. Once the rest of these leftovers is stored, their stored events can go. */
  readonly flushed?: readonly BatchId[] | undefined;
}

export function noLeftovers(): Leftovers {
  return { waiting: [], forwarded: [], dead: [] };
}

export function isEmpty({ waiting, forwarded, dead, batched, flushed }: Leftovers): boolean {
  return waiting.length + forwarded.length + dead.length === 0 && !batched?.length && !flushed?.length;
}

export function mergeLeftovers(all: readonly Leftovers[]): Leftovers {
  return {
    waiting: all.flatMap(({ waiting }) => waiting),
    forwarded: all.flatMap(({ forwarded }) => forwarded),
    dead: all.flatMap(({ dead }) => dead),
    batched: all.flatMap(({ batched = [] }) => batched),
    flushed: all.flatMap(({ flushed = [] }) => flushed),
  };
}

const TIMED_LINEAGE = /^([\da-f]{8})-([\da-f]{4})-7[\da-f]{3}-[\da-f]{4}-[\da-f]{12}(?:\+\d+)?$/;
const LATEST_LINEAGE_MS = 2 ** 48 - 1;

/** A UUID of version 7. It begins with the time, by which a keeper files many lineages in one record. */
export function newLineage(atMs: number = Date.now()): string {
  const time = Math.min(Math.floor(atMs), LATEST_LINEAGE_MS).toString(16).padStart(12, '0');
  return `${time.slice(0, 8)}-${time.slice(8)}-7${randomUUID().slice(15)}`;
}

/** Missing for a lineage that is made of a source's own id. */
export function timeOfLineage(lineage: string): number | undefined {
  const match = TIMED_LINEAGE.exec(lineage);
  return match ? Number.parseInt(`${match[1]}${match[2]}`, 16) : undefined;
}

export function firstDelivery(step: string, port: string, event: Event, lineage: string = newLineage()): Delivery {
  return { step, port, event, lineage, index: 0, path: 0, attempts: 0, hops: 0 };
}

/** The id of a batch whose events are numbered on from `first`, so that an event's identity is the same in any batch. */
export function numberedFrom(series: string, first: number): string {
  return `${series}/${first}..`;
}

/** Identities for a source's batch. Ids that end in a number, such as offsets, share a lineage. */
export function identities(id: string): (ordinal: number) => Identity {
  const [, prefix, digits, isSeries] = /^(.*)\/(\d{1,15})(\.\.)?$/.exec(id) ?? [];
  if (isSeries) {
    const first = Number(digits);
    const lineages: Record<number, string> = {};
    return (ordinal) => {
      const block = Math.floor((first + ordinal) / LINEAGE_SIZE);
      lineages[block] ??= `${prefix}/${block}`;
      return { lineage: lineages[block], index: (first + ordinal) % LINEAGE_SIZE, path: 0 };
    };
  }
  if (digits !== undefined) {
    const lineage = `${prefix}/${Math.floor(Number(digits) / LINEAGE_SIZE)}`;
    return (ordinal) => ({ lineage, index: Number(digits) % LINEAGE_SIZE, path: forkPath(0, ordinal) });
  }
  const lineages = [id];
  return (ordinal) => {
    const block = Math.floor(ordinal / LINEAGE_SIZE);
    lineages[block] ??= `${id}+${block}`;
    return { lineage: lineages[block], index: ordinal % LINEAGE_SIZE, path: 0 };
  };
}

/** Paths are below this until they fork. */
export const NARROW_PATHS = 2 ** 30;

/** The path of one of several events that are made from one. Among thousands of those, narrow paths would collide. */
export function forkPath(path: number, ordinal: number): number {
  return ordinal === 0 ? path : mixWide(path, ordinal);
}

/** Gives about 49 bits, as a frame is slower to read if it has a number of more than 15 digits. */
function mixWide(path: number, salt: number): number {
  let [low, high] = [0x243f6a88, 0x13198a2e];
  for (const word of [path / 2 ** 32, path, salt / 2 ** 32, salt]) {
    low = Math.imul(low ^ word, 0x2c1b3c6d);
    low ^= low >>> 15;
    high = Math.imul(high ^ word, 0x297a2d39) + low;
    high ^= high >>> 13;
  }
  return NARROW_PATHS + (high >>> 15) * 2 ** 32 + (low >>> 0);
}

export function mixPath(path: number, salt: number): number {
  if (path >= NARROW_PATHS) return mixWide(path, salt);
  const mixed = Math.imul(path ^ salt, 0x2c1b3c6d) + 1;
  // Thirty bits stay a small integer in V8, so that an item needs no heap number.
  return (mixed ^ (mixed >>> 15)) & 0x3fffffff;
}

export function hashText(text: string): number {
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = mixPath(hash, text.charCodeAt(at));
  return hash;
}
