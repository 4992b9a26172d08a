import type { Event } from '../event.js';
import { lazy } from '../lazy.js';
import type { Scanner } from '../values/json-text.js';
import { type Chain, planChain, readsText } from './chain.js';
import { decode } from './decode.js';
import { withDefaultTerminator } from './default-framing.js';
import { afterJson, type Encoder, encode, guardSeparators, headedCodec, tableOf } from './encode.js';
import type { ConfiguredComponent, Decoded, DecodeOptions, Format, FormatParts } from './format.js';
import type { Codec, Postprocessor, Preprocessor } from './parts.js';

interface Choice {
  readonly codec: Codec;
  readonly messageCodec: Encoder;
  readonly forMessage: Chain;
  readonly forStream: Chain;
  readonly forFramed: Chain;
  readonly postprocessors: readonly Postprocessor[];
}

/** `scannerOf` gives the scanner for the steps that are now behind the connector. */
export async function createFormat(parts: FormatParts, scannerOf?: () => Scanner | undefined): Promise<Format> {
  const preprocessors = await Promise.all(parts.preprocessors.map(build<Preprocessor>));
  const postprocessors = await Promise.all(parts.postprocessors.map(build<Postprocessor>));
  const splitter = parts.defaultSplitter && (await build<Preprocessor>(parts.defaultSplitter));
  const terminator = parts.defaultTerminator && (await build<Postprocessor>(parts.defaultTerminator));
  const prepare = async (part: ConfiguredComponent): Promise<Choice> => {
    const codec = await build<Codec>(part);
    return {
      codec,
      messageCodec: headedCodec(codec),
      forMessage: planChain(preprocessors, codec, 'message', splitter),
      forStream: planChain(preprocessors, codec, 'stream', splitter),
      forFramed: planChain(preprocessors, codec, 'framed', splitter),
      postprocessors: guardSeparators(withDefaultTerminator(postprocessors, codec, terminator), codec),
    };
  };
  const own = await prepare(parts.codec);
  // An HTTP server has a codec for each media type, and to load them all would slow its first request.
  const further = new Map(Object.entries(parts.codecs).map(([key, part]) => [key, lazy(() => prepare(part))]));
  const choose = (key: string | undefined): Promise<Choice> | undefined =>
    key === undefined ? undefined : further.get(key)?.();
  return {
    decode(input, given) {
      const options = { ...given, scanner: scannerOf?.() };
      const chosen = choose(options.codec);
      return chosen ? decodeOnceLoaded(chosen, input, options) : decodeWith(own, input, options);
    },
    takesText: async (key) => readsText(preprocessors, ((await choose(key)) ?? own).codec),
    encode: (event, key) => choose(key)?.then((choice) => encodeWith(choice, event)) ?? encodeWith(own, event),
    terminator: own.postprocessors.at(-1)?.terminator,
    takesAnyChunks: own.forStream.decoderSplits && preprocessors.every(({ isPlainLines }) => isPlainLines),
    afterJson: afterJson(own.codec, own.postprocessors),
    table: tableOf(own.codec, own.postprocessors),
  };
}

type Input = Parameters<Format['decode']>[0];

function decodeWith(choice: Choice, input: Input, options: DecodeOptions): AsyncIterable<Decoded> {
  const isMessage = Array.isArray(input) && input.length === 1;
  return decode(input, isMessage ? choice.forMessage : options.isFramed ? choice.forFramed : choice.forStream, options);
}

async function* decodeOnceLoaded(
  choice: Promise<Choice>,
  input: Input,
  options: DecodeOptions,
): AsyncIterable<Decoded> {
  yield* decodeWith(await choice, input, options);
}

function encodeWith(choice: Choice, event: Event): ReturnType<Format['encode']> {
  return encode(event, choice.messageCodec, choice.postprocessors);
}

async function build<Built>(part: ConfiguredComponent): Promise<Built> {
  return (await part.create(part.config as never)) as Built;
}
