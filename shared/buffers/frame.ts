import type { Delivery } from '../engine/delivery.js';
import { type Event, NO_META, type Origin, TextEvent } from '../event.js';
import type { Booking } from '../rate/limit.js';
import type { Chunk } from '../values/bytes.js';
import { isNativeJson } from '../values/json-stringify.js';
import type { Scanner, StoredLine } from '../values/json-text.js';
import { loadValue, storeValue } from '../values/stored.js';
import type { Value, ValueRecord } from '../values/value.js';
import { UnreadableError } from './envelope.js';
import { linesOf } from './frame-lines.js';

export const MAX_FRAME_EVENTS = 1000;
/** Small enough that a frame fits a message even where it does not compress. */
export const MAX_FRAME_CHARACTERS = 300_000;

/** What neighbouring events of a frame have in common. It is written as one line, before their values. */
interface Header {
  step: string;
  port: string;
  attempts: number;
  waitedMs?: number | undefined;
  hops: number;
  lineage: string;
  path: number;
  notBeforeMs?: number | undefined;
  booking?: Booking | undefined;
  /** A decimal string, because a large integer would make this line slow to parse. */
  ingestNs: string;
  /** For each event, its index in the lineage and how long after `ingestNs` it came. */
  indexes: number[];
  laterNs: number[];
  meta?: ValueRecord | undefined;
  origin?: Origin | undefined;
  replyTo?: readonly string[] | undefined;
  /** The event is a batch of events with this metadata each. */
  batchMeta?: ValueRecord[] | undefined;
  memberIds?: readonly string[] | undefined;
  /** `JSON.parse` alone reads each of its values exactly. */
  native?: true | undefined;
}

/** The content of one queue message: many events, with their positions. */
export interface Frame {
  readonly text: string;
  readonly deliveries: readonly Delivery[];
}

function lineOf(event: Event): StoredLine {
  if (event.text) return event.text.toLine();
  const { value } = event;
  return isNativeJson(value)
    ? { json: JSON.stringify(value), isNative: true }
    : { json: storeValue(value), isNative: false };
}

/** Packs events, in order, into as few frames as the limits allow. */
export function packFrames(deliveries: readonly Delivery[], mostEvents: number = MAX_FRAME_EVENTS): Frame[] {
  const frames: Frame[] = [];
  let lines: StoredLine[] = [];
  let size = 0;
  let start = 0;
  const close = (): void => {
    const packed = deliveries.slice(start, start + lines.length);
    frames.push({ text: frameText(packed, lines), deliveries: packed });
    [start, lines, size] = [start + lines.length, [], 0];
  };
  for (const { event } of deliveries) {
    const line = lineOf(event);
    if (lines.length >= mostEvents || (lines.length > 0 && size + line.json.length > MAX_FRAME_CHARACTERS)) close();
    lines.push(line);
    size += line.json.length;
  }
  if (lines.length > 0) close();
  return frames;
}

/** All of these events as one frame, whatever its size. */
export function writeFrame(deliveries: readonly Delivery[]): string {
  return frameText(
    deliveries,
    deliveries.map(({ event }) => lineOf(event)),
  );
}

function frameText(deliveries: readonly Delivery[], lines: readonly StoredLine[]): string {
  const texts: string[] = [];
  for (let start = 0, end = 1; start < deliveries.length; start = end++) {
    const first = deliveries[start] as Delivery;
    while (end < deliveries.length && sharesHeader(first, deliveries[end] as Delivery)) end++;
    const own = lines.slice(start, end);
    const native = own.every(({ isNative }) => isNative) || undefined;
    texts.push(storeValue(withoutUndefined({ ...headerOf(first, deliveries.slice(start, end)), native })));
    for (const { json } of own) texts.push(json);
  }
  return texts.join('\n');
}

function sharesHeader(a: Delivery, b: Delivery): boolean {
  const x = a.event;
  const y = b.event;
  const samePosition = a.step === b.step && a.port === b.port && a.attempts === b.attempts && a.hops === b.hops;
  const sameSetting = x.meta === y.meta && x.origin === y.origin && x.replyTo === y.replyTo && !x.batch && !y.batch;
  const sameTiming =
    a.notBeforeMs === b.notBeforeMs &&
    a.waitedMs === b.waitedMs &&
    a.booking?.[0] === b.booking?.[0] &&
    a.booking?.[1] === b.booking?.[1] &&
    Number.isSafeInteger(Number(y.ingestNs - x.ingestNs));
  return samePosition && a.lineage === b.lineage && a.path === b.path && sameSetting && sameTiming;
}

function headerOf(first: Delivery, members: readonly Delivery[]): Header {
  const { step, port, attempts, waitedMs, hops, lineage, path, notBeforeMs, booking } = first;
  const { meta, origin, replyTo, batch, memberIds, ingestNs } = first.event;
  return {
    ...{ step, port, attempts, waitedMs, hops, lineage, path, notBeforeMs, booking, replyTo },
    ingestNs: String(ingestNs),
    indexes: members.map(({ index }) => index),
    laterNs: members.map(({ event }) => Number(event.ingestNs - ingestNs)),
    meta: Object.keys(meta).length > 0 ? meta : undefined,
    origin: origin && (withoutUndefined(origin) as unknown as Origin),
    batchMeta: batch?.map((member) => member.meta),
    memberIds,
  };
}

function withoutUndefined(fields: object): ValueRecord {
  return Object.fromEntries(Object.entries(fields).filter(([, item]) => item !== undefined));
}

/** Events addressed to no step go to `entryStep`. */
export function readFrame(content: Chunk, entryStep = '', scanner?: Scanner): Delivery[] {
  const deliveries: Delivery[] = [];
  try {
    const lines = linesOf(content, scanner);
    while (!lines.isDone) {
      const header = loadValue(lines.next()) as unknown as Header;
      const { port, lineage, path, attempts, waitedMs, hops, notBeforeMs, origin, replyTo, meta = NO_META } = header;
      const step = header.step || entryStep;
      const firstNs = BigInt(header.ingestNs);
      for (let member = 0; member < header.indexes.length; member++) {
        const index = header.indexes[member] as number;
        const laterNs = header.laterNs[member];
        const ingestNs = laterNs ? firstNs + BigInt(laterNs) : firstNs;
        const text = lines.nextRecord();
        const plain: Event = text
          ? new TextEvent(text, meta, ingestNs, origin, replyTo)
          : { value: (header.native ? JSON.parse : loadValue)(lines.next()), meta, ingestNs, origin, replyTo };
        const event = header.batchMeta ? withBatch(plain, header.batchMeta, header.memberIds) : plain;
        const delivery = { step, port, event, lineage, index, path, attempts, waitedMs, hops, notBeforeMs };
        deliveries.push(header.booking ? { ...delivery, booking: header.booking } : delivery);
      }
    }
  } catch (cause) {
    throw new UnreadableError('the frame is damaged', { cause });
  }
  return deliveries;
}

function withBatch(event: Event, metas: readonly ValueRecord[], memberIds: Event['memberIds']): Event {
  const values = event.value as Value[];
  return {
    ...event,
    value: values,
    ...(memberIds && { memberIds }),
    batch: metas.map((meta, at) => ({ ...event, value: values[at] as Value, meta })),
  };
}
