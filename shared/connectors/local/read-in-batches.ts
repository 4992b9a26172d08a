import { closeSync, read } from 'node:fs';
import { promisify } from 'node:util';
import { countOf } from '../../formats/text/split.js';

const readBytes = /* @__PURE__ */ promisify(read);

/** Enough to spread the cost of a read and a write, and few enough that the events die young. */
const LINES_A_READ = 500;
const SAMPLE_BYTES = 16 * 1024;
const LEAST_BYTES = 64 * 1024;
const MOST_BYTES = 1024 * 1024;

/** Reads a file to its end and closes it. The longer its first lines are, the larger the reads after the first. */
export async function* readInBatches(fd: number, stopped: AbortSignal): AsyncIterable<Uint8Array> {
  try {
    for (let size = LEAST_BYTES, isFirst = true; ; isFirst = false) {
      stopped.throwIfAborted();
      const { buffer, bytesRead } = await readBytes(fd, Buffer.allocUnsafe(size), 0, size, null);
      stopped.throwIfAborted();
      if (bytesRead === 0) return;
      const chunk = buffer.subarray(0, bytesRead);
      if (isFirst) {
        const lineBytes = Math.ceil(SAMPLE_BYTES / (1 + countOf('\n', chunk.subarray(0, SAMPLE_BYTES))));
        size = Math.min(Math.max(LEAST_BYTES, LINES_A_READ * lineBytes), MOST_BYTES);
      }
      yield chunk;
    }
  } finally {
    closeSync(fd);
  }
}
