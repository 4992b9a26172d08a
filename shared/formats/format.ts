import type { Event } from '../event.js';
import { byteLength, type Chunk, toBuffer } from '../values/bytes.js';
import type { Scanner } from '../values/json-text.js';
import type { Damage } from './damage.js';

/** The `create` function of a codec or processor, with its checked options. */
export interface ConfiguredComponent {
  // The options were checked against the same file's spec, which the type system cannot follow.
  readonly create: (config: never) => unknown;
  readonly config: unknown;
}

export interface FormatParts {
  readonly codec: ConfiguredComponent;
  /** Further codecs that the connector may choose, under the keys that its spec's `codecs` returned. */
  readonly codecs: Readonly<Record<string, ConfiguredComponent>>;
  readonly preprocessors: readonly ConfiguredComponent[];
  readonly postprocessors: readonly ConfiguredComponent[];
  /** The connector's default framing, where the user named processors. It stays unless one of those frames too. */
  readonly defaultSplitter?: ConfiguredComponent;
  readonly defaultTerminator?: ConfiguredComponent;
}

/** Input that could not be decoded, with its raw bytes. */
export interface Reject {
  readonly raw: Chunk;
  readonly reason: string;
  /** There are no bytes to keep, so decoding again cannot help. */
  readonly isUnreadable?: boolean;
}

export interface Decoded {
  readonly events: Event[];
  readonly rejects: Reject[];
}

/** What all events of one stream or message have in common. */
export interface DecodeOptions extends Partial<Pick<Event, 'meta' | 'origin' | 'replyTo'>> {
  /** A key of `FormatParts.codecs`, which selects that codec in place of the connector's own. */
  readonly codec?: string | undefined;
  /** For a file: all damage to its compression becomes one reject, which comes last. */
  readonly damage?: Damage | undefined;
  /** The encoding of text that has no byte-order mark, by a label that `TextDecoder` knows. */
  readonly encoding?: string | undefined;
  /** Each chunk of the stream is a whole message. */
  readonly isFramed?: boolean;
  /** With it, JSON records are checked and not built. */
  readonly scanner?: Scanner | undefined;
}

/** A connector's preprocessors, codec and postprocessors, put together. */
export interface Format {
  /**
   * Decodes one stream (a file, a connection) or one message (`[body]`) in batches, and reads only as far as the caller
   * iterates. Unless a preprocessor splits the input, each chunk is one event. Bad input becomes a reject, and is never
   * thrown.
   */
  decode(input: AsyncIterable<Chunk> | Iterable<Chunk>, options?: DecodeOptions): AsyncIterable<Decoded>;
  /** Encodes one event, usually as one message. Throws a permanent `Failure` if it cannot. */
  encode(event: Event, codec?: string): Chunk[] | Promise<Chunk[]>;
  /** Whether input for this codec is text as it arrives, and not binary or still to be unpacked. */
  takesText?(codec?: string): Promise<boolean>;
  /** The character that ends each encoded message, if there is one. */
  readonly terminator?: string | undefined;
  /** Where a stream's chunks end makes no difference to its events. */
  readonly takesAnyChunks?: boolean;
  /** If `encode` gives an event's plain JSON and then a fixed text, which may be empty: that text. */
  readonly afterJson?: string | undefined;
  /** For a codec with a header, which `encode` puts in each message: the header and the events apart, for a file. */
  readonly table?:
    | { header(): Chunk[] | Promise<Chunk[]>; encode(event: Event): Chunk[] | Promise<Chunk[]> }
    | undefined;
}

/** How many bytes of an oversize message are kept in its reject. */
export const KEPT_BYTES = 64 * 1024;

export function exceeds(data: Chunk, limit: number): boolean {
  // A UTF-16 unit is at most three bytes, so most text needs no counting.
  return data.length * 3 > limit && byteLength(data) > limit;
}

/** Makes the reject for an oversize message. `start` must hold at least its first `min(limit, KEPT_BYTES)` bytes. */
export function oversize(what: string, start: readonly Chunk[], limit: number): Reject {
  const kept = Math.min(limit, KEPT_BYTES);
  return {
    raw: Buffer.concat(start.map(toBuffer), kept),
    reason: `the ${what} is longer than the limit of ${limit} bytes; its first ${kept} bytes are kept`,
  };
}
