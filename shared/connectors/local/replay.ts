import { buffer } from 'node:stream/consumers';
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { z } from 'zod';
import type { Zod } from '../../component-spec.js';
import { copyEvent, type Origin } from '../../event.js';
import type { Decoded } from '../../formats/format.js';
import type { ConnectorContext } from '../kit/connector.js';
import { openChunks } from './file-source.js';
import { NS_PER_MS, preciseNowNs } from './time-units.js';

export interface ReplayOptions {
  readonly interval_ns: number;
  readonly chunk_size?: number | undefined;
  readonly base64: boolean;
}

export interface Replay {
  readonly messages: readonly Buffer[];
  /** How many messages to send in all. The list is repeated as often as needed. */
  readonly count: number;
  readonly intervalNs: number;
  readonly origin: Origin;
}

const BATCH_MESSAGES = 1000;
const BATCH_BYTES = 256 * 1024;
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

export function replayOptions(zod: Zod): { [Name in keyof ReplayOptions]-?: z.ZodType<ReplayOptions[Name]> } {
  return {
    interval_ns: zod
      .int()
      .nonnegative()
      .default(0)
      .describe('Nanoseconds between events. 0 is as fast as they are taken.'),
    chunk_size: zod
      .int()
      .positive()
      .optional()
      .describe('Cut the file into pieces of this many bytes, not into lines.'),
    base64: zod.boolean().default(false).describe('Each line is base64, and is decoded before the replay begins.'),
  };
}

/** The whole file is held in memory, so that reading it does not affect the measurement. */
export async function loadMessages(path: string, options: ReplayOptions): Promise<Buffer[]> {
  const data = await buffer(openChunks(path, { decompress: true }));
  const pieces = options.chunk_size ? cut(data, options.chunk_size) : splitLines(data);
  if (!pieces.some((piece) => piece.length > 0)) throw new Error(`${path} has nothing to replay`);
  const messages = options.base64 ? pieces.map((piece, index) => fromBase64(piece, `${path}:${index + 1}`)) : pieces;
  return messages.filter((message) => message.length > 0);
}

function fromBase64(piece: Buffer, place: string): Buffer {
  const text = piece.toString('latin1');
  if (!BASE64.test(text)) throw new Error(`${place} is not base64`);
  return Buffer.from(text, 'base64');
}

function cut(data: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.ceil(data.length / size) }, (_, n) => data.subarray(n * size, (n + 1) * size));
}

function splitLines(data: Buffer): Buffer[] {
  const lines: Buffer[] = [];
  for (let start = 0; start < data.length; ) {
    const newline = data.indexOf('\n', start);
    const end = newline < 0 ? data.length : newline;
    lines.push(data.subarray(start, data[end - 1] === 0x0d ? end - 1 : end));
    start = end + 1;
  }
  return lines;
}

/** Sends the messages as one stream, in batches of whatever is due. Returns how many events they made. */
export async function replay(plan: Replay, context: ConnectorContext, stopped: AbortSignal): Promise<number> {
  let due: Decoded = { events: [], rejects: [] };
  let emitted = 0;
  async function flush(): Promise<void> {
    const batch = due;
    due = { events: [], rejects: [] };
    emitted += batch.events.length;
    if (batch.events.length + batch.rejects.length > 0) await context.emit(batch);
  }

  const startMs = performance.now();
  const waitMs = (index: number): number => startMs + (index * plan.intervalNs) / NS_PER_MS - performance.now();
  let ingestNs = preciseNowNs();
  async function* paced(): AsyncIterable<Buffer> {
    let messages = 0;
    let bytes = 0;
    for (let index = 0; index < plan.count; index++) {
      if (messages >= BATCH_MESSAGES || bytes >= BATCH_BYTES || (plan.intervalNs > 0 && waitMs(index) > 0)) {
        await flush();
        // Even at full speed, timers and signals must get their turn.
        const wait = waitMs(index);
        await (wait > 0 ? setTimeout(wait, null, { signal: stopped }) : setImmediate(null, { signal: stopped }));
        [messages, bytes, ingestNs] = [0, 0, preciseNowNs()];
      }
      const message = plan.messages[index % plan.messages.length] as Buffer;
      messages++;
      bytes += message.length;
      yield message;
    }
  }

  for await (const { events, rejects } of context.format.decode(paced(), { origin: plan.origin, isFramed: true })) {
    for (const event of events) due.events.push(copyEvent(event, { ingestNs }));
    for (const reject of rejects) due.rejects.push(reject);
  }
  await flush();
  return emitted;
}
