import type { z } from 'zod';
import type { Zod } from '../component-spec.js';
import type { Chunk } from '../values/bytes.js';
import type { JsonText, Scanner } from '../values/json-text.js';
import type { Value } from '../values/value.js';
import type { Damage } from './damage.js';
import type { Reject } from './format.js';

/** Sets the ingest time of the events that follow it. */
export interface IngestTime {
  readonly ingestNs: bigint;
}

/** A compressed member has ended, and with it any unfinished line. */
export const MEMBER_END = { endsMember: true } as const;

/** What flows from one preprocessor to the next. */
export type Piece = Chunk | Reject | IngestTime | typeof MEMBER_END;

export type Pieces = AsyncIterable<Chunk | Piece[]> | Iterable<Chunk | Piece[]>;

export function isChunk(piece: Piece | Piece[]): piece is Chunk {
  return typeof piece === 'string' || piece instanceof Uint8Array;
}

/** Where a preprocessor stands in its chain. */
export interface ChainPosition {
  /** Each chunk that the preprocessor gets is a whole message, not an arbitrary part of a stream. */
  readonly getsMessages: boolean;
  /** A later preprocessor finds the ends of messages, so this one may cut its output anywhere. */
  readonly givesStream: boolean;
  /** The preprocessor's output is read as text. */
  readonly givesText: boolean;
  /** No earlier preprocessor has changed the bytes. */
  readonly getsInput?: boolean;
  /** The lines that follow were not asked for, so each compressed member ends its last one. */
  readonly endsLines?: boolean;
  /** Each chunk of the input was a whole message. */
  readonly isFramed?: boolean;
  /** In a stream that has no newline, a carriage return ends a line. */
  readonly splitsAtCr?: boolean;
}

/** A preprocessor's state for one stream. If `push` throws, that chunk is rejected. */
export interface PreprocessorStream {
  push(data: Chunk, output: Piece[]): void;
  /** Called where input was lost, so a partial message that is held back will never be completed. */
  interrupt?(output: Piece[]): void;
  /** Called when the stream has ended, and at `MEMBER_END`, after which more may come. */
  end?(output: Piece[]): void;
}

export interface PreprocessorTraits {
  /** `same` means that the preprocessor passes its bytes on unchanged, so its input is text if its output is. */
  readonly reads: 'text' | 'bytes' | 'same';
  /** `splits` cuts a stream into messages. `converts` turns a stream into a stream, and messages into messages. */
  readonly framing: 'splits' | 'converts' | 'none';
  /** The character that the preprocessor splits at. */
  readonly separator?: string;
  /** It only cuts at newlines, so a codec's `openStream` can take its place. */
  readonly isPlainLines?: boolean;
}

export type Preprocessor = PreprocessorTraits &
  (
    | { open(position: ChainPosition, encoding?: string): PreprocessorStream }
    | { transform(input: AsyncIterable<Piece[]>, position: ChainPosition, damage?: Damage): AsyncIterable<Piece[]> }
  );

export interface Postprocessor {
  (data: Chunk, ingestNs: bigint): Chunk | Chunk[] | Promise<Chunk>;
  /** The character that it puts after each message. */
  readonly terminator?: string;
  /** `same` passes its input on, and `framed` adds what marks off a message. By default it gives bytes. */
  readonly gives?: 'text' | 'same' | 'framed';
}

export interface DecoderOutput {
  readonly ingestNs: bigint;
  add(value: Value): void;
  /** For JSON, where the values need not be built. */
  readonly unbuilt?: { readonly scanner: Scanner; add(text: JsonText): void } | undefined;
  reject(raw: Chunk, reason: string): void;
}

/** A codec's state for one stream. If `push` throws, that message is rejected. */
export interface Decoder {
  /** It applies the limit on an event's size, so it may be given more than that at once. */
  readonly limitsItself?: boolean;
  push(data: Chunk, output: DecoderOutput): void;
  /** Called in place of `flush` where input was lost. */
  interrupt?(output: DecoderOutput): void;
  /** Called in place of `flush` at `MEMBER_END`. */
  endMember?(output: DecoderOutput): void;
  /** Called when the stream has ended, or where input was lost. */
  flush?(output: DecoderOutput): void;
}

export interface Codec {
  readonly reads: 'text' | 'bytes';
  /** Cuts a stream into this codec's messages when the user chose no preprocessor. */
  readonly splitter?: Preprocessor;
  /** `separator` is the character that the messages were split at, if they were. */
  open(separator: string | undefined, isFile?: boolean): Decoder;
  /** Reads a stream that is cut anywhere. With `isPrompt`, nobody has said that lines end the messages. */
  readonly openStream?: (isPrompt: boolean) => Decoder;
  /** Whether the bytes are one whole value, for a codec that can tell that from a part of one. */
  readonly isValue?: (data: Chunk) => boolean;
  /** Whether carriage returns end the lines of a stream that has no newline. */
  readonly splitsAtCr?: boolean;
  /** It writes the user's own text or bytes, so newlines in them are the user's too. */
  readonly isVerbatim?: boolean;
  /** The line that comes before the encoded events of a file or a message. */
  readonly header?: string | undefined;
  /** `encode` is `stringifyJson`, so an event's text can stand in for it. */
  readonly isPlainJson?: boolean;
  encode(value: Value): Chunk;
}

export function noOptions(zod: Zod): z.ZodType<object> {
  return zod.strictObject({});
}
