import { type Chunk, toBuffer } from '../../../values/bytes.js';
import type { JsonText } from '../../../values/json-text.js';
import { checkEventCount, checkSize, isTooLarge, MOST_BYTES_A_JSON_BYTE, TooLarge } from '../../../values/size.js';
import type { Value } from '../../../values/value.js';
import type { Decoder, DecoderOutput } from '../../parts.js';
import { addMessage, reasonOf } from './read.js';
import { ValueStream } from './values.js';

const SLICE_BYTES = 64 * 1024;

/** An event's value, or its text, which has the value too. */
type Read = { readonly value: Value; readonly record?: undefined } | JsonText;

interface Contents {
  readonly values: Read[];
  readonly rejects: (readonly [raw: Chunk, reason: string])[];
}

/** A message in which nothing is JSON is one reject, however many lines it has. */
export function valuesOfMessages(): Decoder {
  return {
    push(data, output) {
      try {
        addMessage(data, output);
      } catch (error) {
        if (error instanceof TooLarge) throw error;
        const contents = readAll(new ValueStream(false), data, output);
        if (contents.values.length === 0) throw new Error(reasonOf(error));
        handOn(contents, output);
      }
    },
  };
}

export function elementsOfMessages(openStream: () => Decoder): Decoder {
  return { limitsItself: true, push: (data, output) => handOn(readAll(openStream(), data, output), output) };
}

/** Throws if the events would not fit in memory together. */
function readAll(stream: Decoder, data: Chunk, { unbuilt }: DecoderOutput): Contents {
  const contents: Contents = { values: [], rejects: [] };
  const { values, rejects } = contents;
  const bytes = toBuffer(data);
  const mayBeTooLarge = isTooLarge(bytes.length * MOST_BYTES_A_JSON_BYTE);
  const output: DecoderOutput = {
    ingestNs: 0n,
    add: (value) => void values.push({ value }),
    unbuilt: unbuilt && { scanner: unbuilt.scanner, add: (text) => void values.push(text) },
    reject: (raw, reason) => void rejects.push([raw, reason]),
  };
  for (let at = 0, measured = 0, size = 0; at < bytes.length; at += SLICE_BYTES) {
    stream.push(bytes.subarray(at, at + SLICE_BYTES), output);
    for (; mayBeTooLarge && measured < values.length; measured++) size = checkSize(values[measured]?.value, size);
    checkEventCount(values.length + rejects.length, 'the message');
  }
  stream.flush?.(output);
  return contents;
}

function handOn({ values, rejects }: Contents, output: DecoderOutput): void {
  for (const read of values) {
    if (read.record) output.unbuilt?.add(read.record);
    else output.add(read.value);
  }
  for (const [raw, reason] of rejects) output.reject(raw, reason);
}
