// What the package `groundwire/testing` exports.
import { fileURLToPath } from 'node:url';
import { within } from '../../../shared/waiting.js';
import { AppThread } from './app-thread.js';
import type { Commands } from './commands.js';
import { type PlainResponse, plainRequest, toResponse } from './messages.js';
import type { TestApp, TestAppOptions } from './types.js';

export type * from './types.js';

/** How long `close` waits for a call that is under way, as one is when its test has timed out. */
const CLOSE_GRACE_MS = 2000;

/**
 * Starts an app of any format on the real engine, with a virtual clock, recorders for its sinks and no network. `files`
 * are its files or folders: paths from the working folder, or URLs such as `new URL('app.wire.ts', import.meta.url)`.
 */
export async function testApp(
  files: string | URL | readonly (string | URL)[],
  options: TestAppOptions = {},
): Promise<TestApp> {
  const { values, mock, fetch } = options;
  const start = options.start === undefined ? undefined : new Date(options.start);
  if (Number.isNaN(start?.getTime())) throw new Error('`start` is not a time such as 2026-01-01T09:00:00Z');
  const paths = [files].flat().map((file) => (typeof file === 'string' ? file : fileURLToPath(file)));
  const env = { ...process.env, ...options.env };
  const opening = { files: paths, start: start?.toISOString(), env, values, mock, hasFetch: fetch !== undefined };
  const thread = AppThread.take(fetch);
  const discard = (thrown: unknown): never => {
    thread.end('the app is closed');
    throw thrown;
  };
  await thread.give({ kind: 'open', opening }).catch(discard);
  let closing: Promise<void> | undefined;

  async function call<Result = void, Name extends keyof Commands = keyof Commands>(
    name: Name,
    ...given: Parameters<Commands[Name]>
  ): Promise<Result> {
    if (closing) throw new Error('the app is closed');
    return (await thread.give({ kind: 'call', name, given })) as Result;
  }

  async function end(): Promise<void> {
    let isIdle = false;
    await within(
      CLOSE_GRACE_MS,
      thread.whenIdle().then(() => (isIdle = true)),
    );
    if (!isIdle || thread.hasEnded) return thread.end('the app was closed during this call');
    await thread.give({ kind: 'close' }).catch(discard);
    thread.release();
  }

  const close = (): Promise<void> => (closing ??= end());
  return {
    source: (name) => ({
      send: (events, { meta } = {}) => call('send', name, events, meta),
      sendRaw: (data, { meta } = {}) => call('sendRaw', name, data, meta),
      async request(target, init) {
        const request = new Request(target instanceof Request ? target : new URL(target, 'http://localhost'), init);
        return toResponse(await call<PlainResponse>('request', name, await plainRequest(request)));
      },
    }),
    sink: (name) => ({
      taken: () => call('taken', name),
      requests: () => call('requests', name),
      fail: (fault = {}) => call('fail', name, fault),
      recover: () => call('recover', name),
      reply: (event) => call('reply', name, event),
    }),
    wait: (duration) => call('wait', duration),
    now: async () => new Date(await call<number>('now')),
    deadLetters: () => call('deadLetters'),
    log: () => call('log'),
    close,
    [Symbol.asyncDispose]: close,
  };
}
