import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { build, type Message } from 'esbuild';
import type { Description } from '../../../shared/app/describe.js';
import { LIMIT_MS } from '../../../shared/connectors/module/time-limit.js';
import { messageOf } from '../../../shared/failure.js';
import type { Diagnostics } from '../../diagnostics/diagnostics.js';
import type { SourceFile } from '../../diagnostics/source.js';
import { sharedPath } from '../../link.js';
import { BUNDLING, placeOf } from '../../user-modules.js';

export type Evaluation = Description | { readonly thrown: string; readonly stack: string };

/**
 * Runs an app's file to learn its steps. It has a thread of its own, which is then ended
 * with whatever the file has started. Gives nothing if the file does not compile, and reports why.
 */
export async function evaluateApp(
  file: SourceFile,
  env: NodeJS.ProcessEnv,
  diagnostics: Diagnostics,
): Promise<Evaluation | undefined> {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'groundwire-app-')));
  const outfile = join(dir, 'app.mjs');
  const contents = `
    import { parentPort } from 'node:worker_threads';
    import * as file from ${JSON.stringify(resolve(file.path))};
    import { describeApp } from ${JSON.stringify(sharedPath('app/describe'))};
    parentPort.postMessage(describeApp(file.default));`;
  try {
    const stdin = { contents, resolveDir: '.' };
    await build({ ...BUNDLING, stdin, outfile, sourcemap: 'inline', sourcesContent: false });
    return await runInThread(outfile, env);
  } catch (thrown) {
    const errors = (thrown as { errors?: Message[] }).errors;
    if (errors === undefined) throw thrown;
    for (const error of errors) diagnostics.error('bad-module', placeOf(error) ?? file.at(0), error.text);
    return undefined;
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

async function runInThread(bundle: string, env: NodeJS.ProcessEnv): Promise<Evaluation> {
  // What the file prints is left out, as it would mix with a command's own output.
  const thread = new Worker(bundle, { env, execArgv: ['--enable-source-maps'], stdout: true, stderr: true });
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<Evaluation>((resolve) => {
      const fail = (thrown: string, stack = ''): void => resolve({ thrown, stack });
      timer = setTimeout(() => fail(`it did not finish within ${LIMIT_MS / 1000} s`), LIMIT_MS);
      thread.on('message', resolve);
      thread.on('error', (error) => fail(messageOf(error), error instanceof Error ? error.stack : ''));
      thread.on('exit', () => fail('it ended before it had declared an app'));
    });
  } finally {
    clearTimeout(timer);
    void thread.terminate();
  }
}
