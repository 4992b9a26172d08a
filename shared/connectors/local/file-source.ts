import { constants, createReadStream, openSync, type Stats, statSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { Socket } from 'node:net';
import { normalize } from 'node:path';
import { addAbortSignal, type Readable } from 'node:stream';
import { NO_META } from '../../event.js';
import { messageOf } from '../../failure.js';
import { Damage } from '../../formats/damage.js';
import type { Connector, ConnectorContext, Cursor } from '../kit/connector.js';
import type { FileReadConfig } from './file-options.js';
import { type FilePosition, newPosition, noteBytes, stillHolds } from './file-position.js';
import { readInBatches } from './read-in-batches.js';
import { ResumedReading } from './resumed-reading.js';
import { backgroundReader, localOrigin } from './source.js';
import { type Unpacking, unpack } from './unpack.js';

const READ_BYTES = 256 * 1024;

export function openFileSource(config: FileReadConfig, context: ConnectorContext): Connector {
  const { path, exitAfterMs } = config;
  const reader = backgroundReader(path, context);
  const damage = new Damage(path);
  const options = {
    origin: localOrigin('file', [path]),
    meta: config.setsMetadata ? { file: { path } } : NO_META,
    damage,
    encoding: config.encoding,
  };
  let resumed: Promise<void> | undefined;

  async function resume(file: FileHandle, cursor: Cursor): Promise<void> {
    const saved = cursor.saved as FilePosition | undefined;
    const isSame = saved !== undefined && (await stillHolds(saved, fromStart(file, reader.stopped)));
    const position = isSame ? saved : newPosition();
    const hasGrown = (await file.stat()).size > position.bytes;
    if (isSame) context.log.info(`${path} goes on after the ${position.events.done} events that were read before`);
    else if (saved) context.log.warn(`${path} is not the file that was read before, so it is read from its start`);
    if (position.finished && !hasGrown) return;
    // Where each chunk is an event, every reading must cut the file at the same places.
    const unpacking = { ...config, chunkSize: config.chunkSize ?? READ_BYTES };
    const chunks = unpack(noteBytes(position, fromStart(file, reader.stopped)), unpacking, damage);
    await new ResumedReading(position, cursor, context, reader.stopped).emitAll(context.format.decode(chunks, options));
  }

  /** Opens the file now, so that a wrong name fails at the start. Gives the function that reads it. */
  async function prepare(): Promise<() => Promise<void>> {
    const input = JSON.stringify([
      normalize(path),
      config.decompress,
      config.chunkSize,
      ...(config.encoding ? [config.encoding] : []),
    ]);
    const cursor = statOf(path).isFile() ? await context.cursor(input) : undefined;
    if (cursor === undefined) {
      const chunks =
        context.format.takesAnyChunks && statOf(path).isFile()
          ? unpack(readInBatches(openFile(path), reader.stopped), config, damage)
          : openChunks(path, config, reader.stopped, damage);
      return () => context.ingest(chunks, options);
    }
    const file = await open(path).catch((error: unknown) => Promise.reject(cannotRead(path, error)));
    return () => {
      resumed = resume(file, cursor).finally(() => file.close());
      return resumed;
    };
  }

  return {
    async start() {
      const read = await prepare();
      reader.begin(async () => {
        await read();
        const reason = damage.reject?.reason;
        if (exitAfterMs !== undefined) context.exit(reason ? 1 : 0, { delayMs: exitAfterMs, reason });
      });
    },
    stop: reader.stop,
    // The last position is saved before the store closes, or the next version of this step looks for it.
    close: async () => resumed?.catch(() => {}),
  };
}

/**
 * Opens the file now, and reads it as its chunks are asked for.
 * Reading throws once `stopped` is aborted, because a normal end would turn half a line into an event.
 */
export function openChunks(
  path: string,
  unpacking: Unpacking,
  stopped?: AbortSignal,
  damage?: Damage,
): AsyncIterable<Uint8Array> {
  const chunks = openStream(path);
  // The error of a stop that comes before the first read is thrown by that read.
  if (stopped) addAbortSignal(stopped, chunks).on('error', () => {});
  return unpack(chunks, unpacking, damage);
}

async function* fromStart(file: FileHandle, stopped: AbortSignal): AsyncIterable<Uint8Array> {
  for (let offset = 0; ; ) {
    stopped.throwIfAborted();
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(READ_BYTES), 0, READ_BYTES, offset);
    if (bytesRead === 0) return;
    offset += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function openStream(path: string): Readable {
  const isPipe = statOf(path).isFIFO();
  try {
    if (!isPipe) return createReadStream(path, { fd: openSync(path, 'r'), highWaterMark: READ_BYTES });
    // A blocking read of a named pipe cannot be cancelled, and would keep the process from ending.
    return new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
  } catch (error) {
    throw cannotRead(path, error);
  }
}

function openFile(path: string): number {
  try {
    return openSync(path, 'r');
  } catch (error) {
    throw cannotRead(path, error);
  }
}

function statOf(path: string): Stats {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) throw new Error('it is a folder');
    return stats;
  } catch (error) {
    throw cannotRead(path, error);
  }
}

function cannotRead(path: string, error: unknown): Error {
  const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
  return new Error(`cannot read ${path}: ${isMissing ? 'there is no such file' : messageOf(error)}`);
}
