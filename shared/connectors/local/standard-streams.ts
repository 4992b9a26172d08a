import { isUtf8 } from 'node:buffer';
import { fstatSync } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import type { z } from 'zod';
import type { Zod } from '../../component-spec.js';
import { permanent } from '../../failure.js';
import { type Chunk, toBuffer } from '../../values/bytes.js';
import type { Connector, ConnectorContext } from '../kit/connector.js';
import { encodeAndSend, type Framing, withHeaderOnce } from './encode-events.js';
import { RedirectedStream } from './redirected-stream.js';
import { backgroundReader, localOrigin } from './source.js';

export type StreamName = 'stdout' | 'stderr';

/** A pager or a paused terminal holds a write for as long as its user likes, and a retry would print it twice. */
export const STREAM_WRITE_TIMEOUT_MS = 2 ** 31 - 1;

const redirected = new Map<number, RedirectedStream | undefined>();

function fileBehind(fd: number): RedirectedStream | undefined {
  if (!redirected.has(fd)) redirected.set(fd, fstatSync(fd).isFile() ? new RedirectedStream(fd) : undefined);
  return redirected.get(fd);
}

/** The callback of `write` handles each error, but a stream with no listener would also throw it. */
function ignoreError(): void {}

/** Resolves when the operating system has the bytes. The run ends if the reader has closed the pipe, as `head` does. */
export async function print(name: StreamName, body: Chunk, context: ConnectorContext): Promise<void> {
  const stream = process[name];
  // A worker thread's streams have no descriptor.
  const file = stream.fd === undefined ? undefined : fileBehind(stream.fd);
  if (file) return file.write(toBuffer(body));
  if (!stream.listeners('error').includes(ignoreError)) stream.on('error', ignoreError);
  return new Promise((resolve, reject) => {
    stream.write(body, (error?: NodeJS.ErrnoException | null) => {
      if (!error) return resolve();
      if (error.code !== 'EPIPE' && error.code !== 'ERR_STREAM_DESTROYED') return reject(error);
      context.exit(0);
      // The failure is permanent, because a retry would put these events at the start of the next run's output.
      reject(permanent(`nothing reads ${name} any more`));
    });
  });
}

export interface LinePrinterConfig {
  readonly prefix: string;
  readonly raw: boolean;
}

export function linePrinterOptions(zod: Zod): z.ZodType<LinePrinterConfig> {
  return zod.strictObject({
    prefix: zod.string().default('').describe('Text to print before each event.'),
    raw: zod
      .boolean()
      .default(false)
      .describe('Print bytes that are not UTF-8 as they are, and not as a list of numbers.'),
  });
}

export function openLinePrinter(stream: StreamName, config: LinePrinterConfig, context: ConnectorContext): Connector {
  const asLine: Framing = (message, parts) => {
    const printable = config.raw || typeof message === 'string' || isUtf8(message);
    parts.push(config.prefix, printable ? message : `[${message.join(', ')}]`, '\n');
  };
  const frame = Object.assign(asLine, { around: [config.prefix, '\n'] as const });
  const format = withHeaderOnce(context.format);
  return {
    writeTimeoutMs: STREAM_WRITE_TIMEOUT_MS,
    write: (events) => encodeAndSend(events, format, frame, (body) => print(stream, body, context)),
  };
}

export function readStandardInput(context: ConnectorContext, closeOnDone: boolean): Connector {
  const reader = backgroundReader('standard input', context);
  return {
    async start() {
      reader.begin(async () => {
        await context.ingest(addAbortSignal(reader.stopped, process.stdin), { origin: localOrigin('stdin') });
        if (closeOnDone) context.exit(0);
      });
    },
    stop: reader.stop,
  };
}
