import { normaliseText } from '../../shared/formats/text/normalise.js';
import { MAX_EVENT_BYTES } from '../../shared/limits.js';
import { toBuffer } from '../../shared/values/bytes.js';

/** Whole lines, of which the last may lack its line feed. A line that is too long for an event appears as `undefined`. */
export type Lines = Buffer | undefined;

export const LINE_FEED = 10;

/** The lines of a stream, as many at a time as have arrived. No chunk of the input may be longer than an event. */
export async function* readLines(input: AsyncIterable<Uint8Array>): AsyncIterable<Lines[]> {
  let pieces: Buffer[] = [];
  let length = 0;
  const add = (piece: Buffer): void => {
    length += piece.length;
    if (length <= MAX_EVENT_BYTES) pieces.push(piece);
  };
  const finish = (): Lines => {
    const line = length > MAX_EVENT_BYTES ? undefined : Buffer.concat(pieces);
    [pieces, length] = [[], 0];
    return line;
  };
  for await (const bytes of normaliseText(input)) {
    const chunk = toBuffer(bytes);
    const end = chunk.lastIndexOf(LINE_FEED) + 1;
    const lines: Lines[] = [];
    let start = 0;
    if (end > 0 && length > 0) {
      start = chunk.indexOf(LINE_FEED) + 1;
      add(chunk.subarray(0, start - 1));
      lines.push(finish());
    }
    if (start < end) lines.push(chunk.subarray(start, end));
    if (end < chunk.length) add(chunk.subarray(end));
    yield lines;
  }
  if (length > 0) yield [finish()];
}
