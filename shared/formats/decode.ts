import { type Event, NO_META, nowNs, TextEvent } from '../event.js';
import { messageOf } from '../failure.js';
import { MAX_EVENT_BYTES } from '../limits.js';
import { type Chunk, toBuffer } from '../values/bytes.js';
import type { JsonText } from '../values/json-text.js';
import { checkEventCount, checkSize, isTooLarge, MOST_BYTES_A_JSON_BYTE, TooLarge } from '../values/size.js';
import type { Value } from '../values/value.js';
import type { Chain } from './chain.js';
import { CutOff } from './damage.js';
import { type Decoded, type DecodeOptions, exceeds, type Format, oversize, type Reject } from './format.js';
import {
  type Decoder,
  type DecoderOutput,
  isChunk,
  type Piece,
  type Pieces,
  type PreprocessorStream,
} from './parts.js';

/** A chunk of more than this is split a slice at a time, so that its events are not all in memory at once. */
const LONGEST_UNSLICED = 1024 * 1024;
const SLICE_BYTES = 64 * 1024;

export async function* decode(input: Pieces, chain: Chain, options: DecodeOptions): AsyncGenerator<Decoded> {
  let source = input;
  // Adjacent synchronous preprocessors run in one loop, so a chain without decompression costs only one generator.
  let steps: PreprocessorStream[] = [];
  let splitterAt = -1;
  for (const { preprocessor, position } of chain.stages) {
    if ('open' in preprocessor) {
      if (splitterAt < 0 && preprocessor.framing === 'splits') splitterAt = steps.length;
      steps.push(preprocessor.open(position, options.encoding));
    } else {
      source = preprocessor.transform(throughSteps(source, steps), position, options.damage);
      steps = [];
      splitterAt = -1;
    }
  }
  if (splitterAt < 0 && chain.decoderSplits) splitterAt = steps.length;
  const collector = new Collector(chain.open(options.damage !== undefined), options);
  try {
    for await (const item of source) {
      const isSliced = splitterAt >= 0 && (isChunk(item) ? isLong(item) : item.some(isLong));
      const parts = isSliced ? inSlices(runSteps(item, steps.slice(0, splitterAt), false)) : [item];
      for (const part of parts) {
        const decoded = collector.collect(runSteps(part, isSliced ? steps.slice(splitterAt) : steps, false), false);
        if (decoded) yield decoded;
      }
    }
    const last = collector.collect(runSteps([], steps, true), true);
    if (last) yield last;
  } catch (error) {
    if (!(error instanceof CutOff)) throw error;
  }
  const damage = options.damage?.reject;
  if (damage) yield { events: [], rejects: [damage] };
}

/** Decodes one message into one batch. If its events would not fit in memory together, the message is one reject. */
export async function decodeWhole(format: Format, data: Chunk, options?: DecodeOptions): Promise<Decoded> {
  const all: Decoded = { events: [], rejects: [] };
  let measured = 0;
  let bytes = 0;
  let textBytes = 0;
  try {
    for await (const { events, rejects } of format.decode([data], options)) {
      // Most messages are one batch, or too little text to pass the limit, and need no measuring.
      if (isTooLarge(textBytes * MOST_BYTES_A_JSON_BYTE))
        for (; measured < all.events.length; measured++) bytes = checkSize(all.events[measured]?.value, bytes);
      for (const event of events) {
        all.events.push(event);
        textBytes += event.text?.record?.byteLength ?? Infinity;
      }
      for (const reject of rejects) all.rejects.push(reject);
      checkEventCount(all.events.length + all.rejects.length, 'the message');
    }
  } catch (thrown) {
    if (!(thrown instanceof TooLarge)) throw thrown;
    return { events: [], rejects: [{ raw: data, reason: thrown.message }] };
  }
  return all;
}

function isLong(piece: Piece): boolean {
  return isChunk(piece) && piece.length > LONGEST_UNSLICED;
}

function* inSlices(pieces: readonly Piece[]): Generator<Piece[]> {
  for (const piece of pieces) {
    if (!isChunk(piece)) {
      yield [piece];
      continue;
    }
    const bytes = toBuffer(piece);
    for (let at = 0; at < bytes.length; at += SLICE_BYTES) yield [bytes.subarray(at, at + SLICE_BYTES)];
  }
}

async function* throughSteps(input: Pieces, steps: readonly PreprocessorStream[]): AsyncGenerator<Piece[]> {
  for await (const item of input) yield runSteps(item, steps, false);
  yield runSteps([], steps, true);
}

function runSteps(item: Chunk | Piece[], steps: readonly PreprocessorStream[], isLast: boolean): Piece[] {
  let pieces = isChunk(item) ? [item] : item;
  for (const step of steps) {
    const output: Piece[] = [];
    for (const piece of pieces) runStep(step, piece, output);
    if (isLast) step.end?.(output);
    pieces = output;
  }
  return pieces;
}

function runStep(step: PreprocessorStream, piece: Piece, output: Piece[]): void {
  if (!isChunk(piece)) {
    if ('raw' in piece) step.interrupt?.(output);
    else if ('endsMember' in piece) step.end?.(output);
    output.push(piece);
    return;
  }
  try {
    step.push(piece, output);
  } catch (error) {
    output.push({ raw: piece, reason: messageOf(error) });
  }
}

/** Runs the codec, and makes events of its values. */
class Collector implements DecoderOutput {
  ingestNs = 0n;
  readonly unbuilt: DecoderOutput['unbuilt'];
  private stampedNs: bigint | undefined;
  private events: Event[] = [];
  private rejects: Reject[] = [];

  constructor(
    private readonly decoder: Decoder,
    private readonly options: DecodeOptions,
  ) {
    const { scanner, meta = NO_META, origin, replyTo } = options;
    const add = (text: JsonText): void =>
      void this.events.push(new TextEvent(text, meta, this.ingestNs, origin, replyTo));
    this.unbuilt = scanner && { scanner, add };
  }

  collect(pieces: readonly Piece[], isLast: boolean): Decoded | undefined {
    if (pieces.length > 0) this.ingestNs = this.stampedNs ?? nowNs();
    for (const piece of pieces) this.take(piece);
    if (isLast) this.decoder.flush?.(this);
    const { events, rejects } = this;
    if (events.length === 0 && rejects.length === 0) return undefined;
    this.events = [];
    this.rejects = [];
    return { events, rejects };
  }

  add(value: Value): void {
    const { meta = NO_META, origin, replyTo } = this.options;
    this.events.push({ value, meta, ingestNs: this.ingestNs, origin, replyTo });
  }

  reject(raw: Chunk, reason: string): void {
    this.rejects.push({ raw, reason });
  }

  private take(piece: Piece): void {
    if (isChunk(piece)) {
      this.decodeMessage(piece);
    } else if ('raw' in piece) {
      (this.decoder.interrupt ?? this.decoder.flush)?.call(this.decoder, this);
      this.rejects.push(piece);
    } else if ('endsMember' in piece) {
      (this.decoder.endMember ?? this.decoder.flush)?.call(this.decoder, this);
    } else {
      this.stampedNs = piece.ingestNs;
      this.ingestNs = piece.ingestNs;
    }
  }

  private decodeMessage(data: Chunk): void {
    try {
      if (this.decoder.limitsItself || !exceeds(data, MAX_EVENT_BYTES)) this.decoder.push(data, this);
      else this.rejects.push(oversize('message', [data], MAX_EVENT_BYTES));
    } catch (error) {
      this.reject(data, messageOf(error));
    }
  }
}
