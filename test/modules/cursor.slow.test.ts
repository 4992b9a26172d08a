import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { project } from '../support/cli.js';
import { emulate, resourcesOf, synth } from '../support/emulated.js';

const PAGES = `export default { setup: ({ url }) => url, async poll({ state, cursor = 0, emit }) {
  const items = await (await fetch(state + cursor)).json();
  for (const item of items) emit(item);
  return { cursor: items.at(-1) ?? cursor, more: items.length > 0 };
} };`;

/** Serves the numbers after the one in the path, two to a page. */
async function startApi(last) {
  const api = { last, asked: [], beforeAnswer: async () => {} };
  const server = createServer(async (request, response) => {
    const after = Number(request.url.slice(1));
    api.asked.push(after);
    await api.beforeAnswer();
    response.end(JSON.stringify([after + 1, after + 2].filter((n) => n <= api.last)));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(api, { url: `http://127.0.0.1:${server.address().port}/` });
}

const polling = ({ url }, interval, sinks = '{sink, _, out, stdout, []}.') =>
  project({ 'pages.ts': PAGES, 'app.wire': `{monitor, pages, [{url, "${url}"}, {interval, ${interval}}]}. ${sinks}` });

test('under run, a crash before the cursor is saved repeats that page alone, with the same ids', async () => {
  const api = await startApi(5);
  const app = polling(api, 100, '{sink, own, []}. {sink, file, [{path, "out.jsonl"}]}. {stack, [own, file]}.');
  app.write(
    'own.ts',
    `import { appendFileSync } from 'node:fs';
    export default { process(n, { id }) {
      appendFileSync('seen.jsonl', JSON.stringify([n, id]) + '\\n');
      if (n === 3 && process.env.CRASH) process.kill(process.pid, 'SIGKILL');
    } };`,
  );
  await app.start(['run', '.', '--keep-state'], { env: { CRASH: '1' } }).done;
  const run = app.start(['run', '.', '--keep-state']);
  await run.waitFor(() => api.asked.includes(5));
  await run.stop();
  const seen = app.jsonLines('seen.jsonl');
  expect(seen.map(([n]) => n)).toEqual([1, 2, 3, 3, 4, 5]);
  expect(seen[3]).toEqual(seen[2]);
  expect(app.jsonLines('out.jsonl')).toEqual([1, 2, 3, 4, 5]);
});

const A_YEAR = 365 * 86_400_000;
const tick = (cloud) => cloud.send([null], 'monitor/pages/timer/buffer');
const sorted = (cloud) => cloud.printed().sort((a, b) => a - b);

test('on Lambda, polls that overlap on two instances store each page once', async () => {
  const api = await startApi(7);
  const app = polling(api, A_YEAR);
  const { dir, template } = await synth(app);
  expect(resourcesOf(template, 'AWS::DynamoDB::Table').map(([id]) => id)).toEqual([expect.stringMatching(/^State/)]);
  const cloud = await emulate(app, dir);
  api.beforeAnswer = () => cloud.until(() => api.asked.length >= 2);
  await tick(cloud);
  await cloud.until(() => api.asked.length === 1);
  await tick(cloud);
  await cloud.drained();
  expect(api.asked.slice(0, 2)).toEqual([0, 0]);
  expect(sorted(cloud)).toEqual([1, 2, 3, 4, 5, 6, 7]);
  expect([await cloud.deadLetters(), cloud.emulator.violations]).toEqual([[], []]);
});

test('on Lambda, the cursor waits for a page that cannot be stored, and a lost answer of the table loses nothing', async () => {
  const api = await startApi(4);
  const app = polling(api, A_YEAR);
  let [isQueueDown, puts] = [true, 0];
  const onCall = ({ action, resource }) => {
    if (action === 'PutItem' && !isQueueDown && ++puts === 2) return 'lose-reply';
    return isQueueDown && action.startsWith('SendMessage') && /default/i.test(resource) ? 'fail' : undefined;
  };
  const cloud = await emulate(app, (await synth(app)).dir, { faults: { onCall } });
  api.beforeAnswer = async () => {
    if (api.asked.length === 2) isQueueDown = false;
  };
  await tick(cloud);
  await cloud.drained();
  expect(sorted(cloud)).toEqual([1, 2, 3, 4]);
  expect([await cloud.deadLetters(), cloud.emulator.violations]).toEqual([[], []]);
});
