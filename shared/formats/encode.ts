import { type Event, nowNs } from '../event.js';
import { permanent } from '../failure.js';
import { type Chunk, joinChunks, toBuffer } from '../values/bytes.js';
import type { Format } from './format.js';
import type { Codec, Postprocessor } from './parts.js';

export type Encoder = Pick<Codec, 'encode' | 'isPlainJson'>;

type Messages = Chunk[] | Promise<Chunk[]>;

export function encode(event: Event, codec: Encoder, postprocessors: readonly Postprocessor[]): Messages {
  try {
    const data = codec.isPlainJson && event.text ? event.text.toJson() : codec.encode(event.value);
    const messages = postprocess(data, event.ingestNs, postprocessors, 0);
    return Array.isArray(messages) ? messages : messages.catch(failPermanently);
  } catch (error) {
    return failPermanently(error);
  }
}

export function afterJson(codec: Codec, postprocessors: readonly Postprocessor[]): Format['afterJson'] {
  if (!codec.isPlainJson || postprocessors.length > 1) return undefined;
  if (postprocessors.length === 0) return '';
  return postprocessors[0]?.terminator === '\n' ? '\n' : undefined;
}

/** Makes each message whole in itself. */
export function headedCodec(codec: Codec): Encoder {
  const { header } = codec;
  return header === undefined ? codec : { encode: (value) => joinChunks([header, '\n', codec.encode(value)]) };
}

/** A header can stand apart only where the events are lines of one text. */
export function tableOf(codec: Codec, postprocessors: readonly Postprocessor[]): Format['table'] {
  const { header } = codec;
  const [first] = postprocessors;
  if (header === undefined || (first !== undefined && first.terminator === undefined)) return undefined;
  return {
    header: () => postprocess(header, nowNs(), postprocessors, 0),
    encode: (event) => encode(event, codec, postprocessors),
  };
}

/** Refuses a message that holds its own separator, which a reader would cut in two. Text codecs see to their newlines. */
export function guardSeparators(postprocessors: readonly Postprocessor[], codec: Codec): Postprocessor[] {
  return postprocessors.map((postprocessor, index) => {
    const { terminator } = postprocessor;
    const source = postprocessors.slice(0, index).findLast(({ gives }) => gives !== 'same');
    const isText = source ? source.gives === 'text' || source.terminator : codec.reads === 'text' || codec.isVerbatim;
    if (terminator === undefined || (isText && /^\r?\n$/.test(terminator))) return postprocessor;
    const guarded: Postprocessor = (data, ingestNs) => {
      if (!toBuffer(data).includes(terminator)) return postprocessor(data, ingestNs);
      const fix = 'frame it with `length-prefixed`, or put `base64` before the separator';
      throw new Error(
        `the message holds its separator ${JSON.stringify(terminator)}, so it could not be read back: ${fix}`,
      );
    };
    return Object.assign(guarded, { terminator });
  });
}

function failPermanently(error: unknown): never {
  throw permanent(error);
}

/** Stays synchronous for as long as the postprocessors do. */
function postprocess(data: Chunk, ingestNs: bigint, postprocessors: readonly Postprocessor[], index: number): Messages {
  const postprocessor = postprocessors[index];
  if (postprocessor === undefined) return [data];
  const result = postprocessor(data, ingestNs);
  if (result instanceof Promise) return result.then((done) => postprocess(done, ingestNs, postprocessors, index + 1));
  if (!Array.isArray(result)) return postprocess(result, ingestNs, postprocessors, index + 1);
  const parts = result.map((part) => postprocess(part, ingestNs, postprocessors, index + 1));
  return parts.every((part) => Array.isArray(part)) ? parts.flat() : Promise.all(parts).then((done) => done.flat());
}
