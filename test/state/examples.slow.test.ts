import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { freePort, lines, project, ROOT } from '../support/cli.js';
import { startHook } from '../support/hook.js';
import { jsonLines } from '../support/recorder.js';
import { APPS, EVENTS, FIRST_WINDOW, LATE } from './format-apps.js';

const example = (name) => join(ROOT, 'examples', name);

async function serve(app, args, env = {}) {
  const running = app.start(args, { env: { PORT: String(await freePort()), ...env } });
  const [, url] = await running.waitFor(/(?:is at|listening on) (http:\S+)/);
  return {
    running,
    printed: () => lines(running.stdout).map((line) => JSON.parse(line)),
    async post(events) {
      const headers = { 'content-type': 'application/json' };
      expect((await fetch(url, { method: 'POST', headers, body: jsonLines(events) })).status).toBe(202);
    },
  };
}

test('the cases of the examples pass', async () => {
  const { stdout, stderr } = await project().run(['test', example('customer-counts'), example('silent-devices')]);
  expect(stdout, stderr).toContain('2 passed, 0 failed');
});

describe.each(['run', 'emulate'])('under %s', (verb) => {
  test('customer-counts counts an event that is out of order, and not one that is late', async () => {
    const { running, printed, post } = await serve(project(), [verb, example('customer-counts')]);
    const at = (seconds) => new Date(seconds * 1000).toISOString();
    const orders = (...times) => times.map((seconds) => ({ customer: 'ada', at: at(seconds) }));
    await post(orders(100, 290, 310, 410, 200, 720));
    await running.waitFor(() => printed().length === 2);
    await post(orders(250));
    await running.waitFor(() => printed().length === 3);
    expect(printed()).toEqual([
      { key: 'ada', start: at(0), end: at(300), value: 3 },
      { key: 'ada', start: at(300), end: at(600), value: 2 },
      { late: orders(250)[0] },
    ]);
  });

  test('silent-devices alerts once for each device that falls silent', async () => {
    const source = readFileSync(example('silent-devices/silent-devices.wire.ts'), 'utf8');
    const app = project({ 'app.wire.ts': source.replace("'10m'", "'2s'"), 'groundwire.yaml': 'partitions: 4' });
    const hook = await startHook();
    const { running, post } = await serve(app, [verb, '.'], { ALERT_URL: hook.url });
    await post([{ device: 'a' }, { device: 'b' }, { device: 'a' }]);
    await running.waitFor(() => hook.bodies.length === 2);
    await post([{ device: 'c' }]);
    await running.waitFor(() => hook.bodies.length >= 3);
    expect(hook.bodies.map(({ device }) => device).sort()).toEqual(['a', 'b', 'c']);
  });

  test.each(['troy', 'yaml'])('dedupe, window and debounce work in %s', async (format) => {
    const { running, printed, post } = await serve(project(APPS[format]('1s')), [verb, '.']);
    await post(EVENTS);
    await running.waitFor(() => printed().length === 2);
    expect(printed()).toEqual(expect.arrayContaining([LATE, [FIRST_WINDOW]]));
  });
});
