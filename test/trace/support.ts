import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { freePort, until } from '../support/cli.js';

/** A peer that answers as `statusOf` says, and keeps the bodies that it takes. */
export async function startPeer(statusOf) {
  const peer = { url: '', bodies: [] };
  const server = createServer(async (request, response) => {
    const body = await json(request);
    const status = statusOf(body);
    if (status === 200) peer.bodies.push(body);
    response.writeHead(status).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  peer.url = `http://127.0.0.1:${server.address().port}/`;
  return peer;
}

/** Starts an app that has an HTTP source, under `run` or `emulate`. */
export async function serve(app, args, env = {}) {
  const running = app.start(args, { env: { PORT: String(await freePort()), ...env } });
  const [, url] = await running.waitFor(/(?:is at|listening on) (http:\S+)/);
  const target = args[0] === 'emulate' ? (await running.waitFor(/dlq (--app .*)\n/))[1].split(' ') : [];
  const command = (...words) => app.run([...words, ...target]);
  return {
    running,
    command,
    /** Gives the answer's headers. */
    async post(events, headers = {}) {
      const all = { 'content-type': 'application/x-ndjson', authorization: 'Bearer local-token', ...headers };
      const body = events.map((event) => JSON.stringify(event)).join('\n');
      const response = await fetch(url, { method: 'POST', headers: all, body });
      expect([response.status, await response.text()]).toEqual([202, '']);
      return { id: response.headers.get('groundwire-event-id'), count: response.headers.get('groundwire-event-count') };
    },
    /** Asks until the answer matches, and gives it. */
    async traced(id, pattern) {
      let last = {};
      const ask = async () => {
        last = await command('trace', id);
        return pattern.test(last.stdout) && last.stdout;
      };
      return until(ask, () => `${pattern} in\n${last.stdout}${last.stderr}${running.stderr}`, 60_000);
    },
  };
}
