import { once } from 'node:events';
import { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import { readSource } from '../../compiler/diagnostics/read-source.js';
import { compileLoneFile, tremorPath } from '../../compiler/frontends/tremor/index.js';
import { link } from '../../compiler/link.js';
import { readLines } from '../../local/eval/lines.js';
import { Session } from '../../local/eval/session.js';
import { LONGEST_TIMER_MS } from '../../local/timer.js';
import type { Pipeline } from '../../shared/engine/pipeline.js';
import { nowNs, type Origin } from '../../shared/event.js';
import type { Dialect } from '../../shared/tremor/types.js';

export interface EvalOptions {
  readonly dialect?: Dialect;
  readonly allPorts?: boolean;
  readonly clock?: 'wall' | 'index';
  readonly origin?: string;
}

const BAD_USAGE = 2;

export async function evaluate(path: string, options: EvalOptions): Promise<number> {
  const origin = parseOrigin(options.origin ?? 'tremor-stdin://localhost');
  if (origin === undefined) {
    process.stderr.write(
      `error: --origin takes a URI such as tcp://example.com:4242/path, not \`${options.origin}\`\n`,
    );
    return BAD_USAGE;
  }
  const diagnostics = new Diagnostics();
  const file = diagnostics.attempt(() => readSource(path));
  const { dialect } = options;
  const compiled = file && (await compileLoneFile(file, { dialect, searchPath: tremorPath(), diagnostics }));
  process.stderr.write(diagnostics.format());
  if (file === undefined || compiled === undefined) return 1;
  const pipeline = (await link<(instance: string) => Pipeline>(compiled.code))('eval');
  const usesIndex = options.clock === 'index';
  const session = new Session(pipeline, file, { ...compiled, origin, usesIndex, allPorts: options.allPorts ?? false });
  await feed(session, usesIndex ? undefined : pipeline);
  return session.hasFailed ? 1 : 0;
}

/**
 * Feeds standard input to the session, and stops early when nobody reads the output. While the input is open, the
 * windows of `timed` close by the wall clock.
 */
async function feed(session: Session, timed: Pipeline | undefined): Promise<void> {
  const { stdin, stdout } = process;
  let timer: NodeJS.Timeout | undefined;
  let outputError: NodeJS.ErrnoException | undefined;
  stdout.on('error', (error) => {
    outputError = error;
    stdin.destroy();
  });
  const flush = (): boolean => {
    clearTimeout(timer);
    const due = timed?.nextDeadline();
    if (due !== undefined) {
      const tick = (): void => {
        session.tick(nowNs());
        flush();
      };
      timer = setTimeout(tick, Math.min(Math.max(Number(due - nowNs()) / 1e6, 0), LONGEST_TIMER_MS));
    }
    const output = session.takeOutput();
    return output.length === 0 || stdout.write(output);
  };
  try {
    for await (const arrived of readLines(stdin)) {
      for (const lines of arrived) session.read(lines);
      if (!flush()) await once(stdout, 'drain');
    }
  } catch (thrown) {
    if (outputError === undefined) throw thrown;
  } finally {
    clearTimeout(timer);
  }
  if (outputError !== undefined && outputError.code !== 'EPIPE') throw outputError;
}

function parseOrigin(text: string): Origin | undefined {
  if (!URL.canParse(text)) return undefined;
  const { protocol, hostname, pathname } = new URL(text);
  // `URL` drops a port that is the scheme's usual one.
  const port = /^[^/]*\/\/[^/?#]*:(\d+)(?:[/?#]|$)/.exec(text)?.[1];
  const path = pathname.split('/').filter((segment) => segment !== '');
  return { scheme: protocol.slice(0, -1), host: hostname, port: port === undefined ? undefined : Number(port), path };
}
