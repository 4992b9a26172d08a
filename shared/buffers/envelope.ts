import type { Chunk } from '../values/bytes.js';
import { isRecord, type Value } from '../values/value.js';

const FORMAT_VERSION = 1;

/** SQS takes 1 MiB, attributes included. */
export const MAX_MESSAGE_BYTES = 1024 * 1024 - 1024;
/** SQS bills each 64 KB begun, and a receive takes several messages at once. */
export const COMPRESS_FROM_BYTES = 32 * 1024;
/** DynamoDB bills each KB of a write. */
export const COMPRESS_STATE_FROM_BYTES = 2 * 1024;
const MAX_INFLATED_BYTES = 256 * 1024 * 1024;
/** Room for a full frame in one piece. More would count as memory in use, and bring on full garbage collections. */
const USUAL_INFLATED_BYTES = 320 * 1024;
const OURS = /^\{"groundwire":\d+,/;
/** SQS refuses U+FFFE and U+FFFF, and some of its stand-ins refuse surrogate pairs. Both occur only in strings. */
const RISKY_CHARACTERS = /[\ud800-\udfff\ufffe\uffff]/g;

/** Where messages go that are too large for a queue. */
export interface BlobStore {
  put(text: string): Promise<string>;
  get(key: string): Promise<string>;
  remove(key: string): Promise<void>;
}

export type Kind = 'frame' | 'letter' | 'state';

export interface Opened {
  readonly kind: Kind;
  /** Text. What was inflated stays bytes, so that each of its lines can be decoded by itself. */
  readonly content: Chunk;
}

/** What is stored can never be read by this release, so trying again is no use. */
export class UnreadableError extends Error {}

export interface Wrapping {
  readonly maxBytes: number;
  /** Worth it where size is billed. */
  readonly compress: boolean;
  readonly blobs: BlobStore | undefined;
}

/** A header line that names the format, then the text: as it is, deflated, or left in the blob store. */
export async function wrap(kind: Kind, text: string, { maxBytes, compress, blobs }: Wrapping): Promise<string> {
  const header = (extra?: object): string => JSON.stringify({ groundwire: FORMAT_VERSION, kind, ...extra });
  let body: string | undefined;
  const fromBytes = kind === 'state' ? COMPRESS_STATE_FROM_BYTES : COMPRESS_FROM_BYTES;
  // What is too large to be inflated again stays as it is.
  if (compress && text.length >= fromBytes && fitsIn(text, MAX_INFLATED_BYTES)) {
    const { deflateRawSync } = await import('node:zlib');
    const packed = deflateRawSync(text, { level: 1 }).toString('base64');
    if (packed.length < Buffer.byteLength(text)) body = `${header({ encoding: 'deflate' })}\n${packed}`;
  }
  body ??= `${header()}\n${text.replace(RISKY_CHARACTERS, (unit) => `\\u${unit.charCodeAt(0).toString(16)}`)}`;
  if (fitsIn(body, maxBytes)) return body;
  if (blobs === undefined)
    throw new TooLargeError(`it takes ${Buffer.byteLength(body)} bytes, and the queue takes ${maxBytes}`);
  return header({ blob: await blobs.put(body) });
}

function fitsIn(text: string, bytes: number): boolean {
  return text.length * 3 <= bytes || Buffer.byteLength(text) <= bytes;
}

export class TooLargeError extends Error {}

export function mayBeOurs(body: string): boolean {
  return OURS.test(body);
}

/** `undefined` for a message that is not ours. */
export async function unwrap(body: string, blobs: BlobStore | undefined): Promise<Opened | undefined> {
  if (!mayBeOurs(body)) return undefined;
  const headerEnd = body.indexOf('\n');
  const header = parseOrUndefined(headerEnd < 0 ? body : body.slice(0, headerEnd));
  if (!isRecord(header) || typeof header.kind !== 'string') return undefined;
  if (header.groundwire !== FORMAT_VERSION) {
    throw new UnreadableError(`it is in format ${header.groundwire}, which a later release of Groundwire wrote`);
  }
  if (typeof header.blob === 'string') {
    if (blobs === undefined) throw new UnreadableError(`its content is at ${header.blob}, out of reach from here`);
    const stored = await unwrap(await blobs.get(header.blob), undefined);
    if (stored === undefined) throw new UnreadableError(`${header.blob} is damaged`);
    return stored;
  }
  const rest = body.slice(headerEnd + 1);
  return { kind: header.kind as Kind, content: header.encoding === 'deflate' ? await inflate(rest) : rest };
}

/** Where the content of a wrapped text is, if it was left in the blob store. */
export function blobOf(body: string): string | undefined {
  const header = body.includes('\n') ? undefined : parseOrUndefined(body);
  return isRecord(header) && typeof header.blob === 'string' ? header.blob : undefined;
}

async function inflate(base64: string): Promise<Chunk> {
  const { inflateRawSync } = await import('node:zlib');
  try {
    const chunkSize = Math.min(Math.max(base64.length * 8, 1024), USUAL_INFLATED_BYTES);
    return inflateRawSync(Buffer.from(base64, 'base64'), { maxOutputLength: MAX_INFLATED_BYTES, chunkSize });
  } catch (cause) {
    throw new UnreadableError('its compressed content is damaged', { cause });
  }
}

function parseOrUndefined(text: string): Value | undefined {
  try {
    return JSON.parse(text) as Value;
  } catch {
    return undefined;
  }
}
