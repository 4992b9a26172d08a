import { type Event, unbatch } from '../../event.js';
import { permanent } from '../../failure.js';
import type { Format } from '../../formats/format.js';
import { type Chunk, joinChunks } from '../../values/bytes.js';
import type { Outcome } from '../kit/connector.js';
import { copyJson } from './copy-json.js';

/** Adds one encoded message to what will be written. */
export interface Framing {
  (message: Chunk, parts: Chunk[]): void;
  /** What it puts before and after a message of text. */
  readonly around?: readonly [before: string, after: string];
}

export type Rows = Pick<Format, 'encode' | 'afterJson'>;

export function unframed(message: Chunk, parts: Chunk[]): void {
  parts.push(message);
}
unframed.around = ['', ''] as const;

export function asLine(message: Chunk, parts: Chunk[]): void {
  parts.push(message, '\n');
}
asLine.around = ['', '\n'] as const;

/** Hands `send` all the events as one buffer. An event that cannot be encoded fails alone, and none of it is sent. */
export async function encodeAndSend(
  events: readonly Event[],
  format: Rows,
  frame: Framing,
  send: (body: Chunk) => Promise<void>,
): Promise<Outcome[] | undefined> {
  const { around } = frame;
  if (around && format.afterJson !== undefined && events.some(({ text }) => text)) {
    const body = copyJson(events, around[0], format.afterJson + around[1]);
    if (body) return send(body).then(() => undefined);
  }
  const parts: Chunk[] = [];
  let outcomes: Outcome[] | undefined;
  for (const [index, event] of events.entries()) {
    const partsBefore = parts.length;
    try {
      for (const member of unbatch(event)) {
        const encoded = format.encode(member);
        for (const message of Array.isArray(encoded) ? encoded : await encoded) frame(message, parts);
      }
    } catch (error) {
      parts.length = partsBefore;
      outcomes ??= events.map(() => undefined);
      outcomes[index] = { failure: permanent(error) };
    }
  }
  if (parts.length > 0) await send(joinChunks(parts));
  return outcomes;
}

/** Encodes for a destination that has its header only once. The header is empty if the codec has none. */
export async function tableFor(format: Format, frame: Framing): Promise<{ header: Chunk; rows: Rows }> {
  const parts: Chunk[] = [];
  for (const message of (await format.table?.header()) ?? []) frame(message, parts);
  return { header: joinChunks(parts), rows: format.table ?? format };
}

/** Encodes for a stream, where the header comes with the first event. */
export function withHeaderOnce(format: Format): Rows {
  const { table } = format;
  if (table === undefined) return format;
  let hasHeader = false;
  return {
    async encode(event) {
      const row = await table.encode(event);
      if (hasHeader) return row;
      hasHeader = true;
      return [...(await table.header()), ...row];
    },
  };
}
