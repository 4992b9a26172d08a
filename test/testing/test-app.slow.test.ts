import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { testApp } from 'groundwire/testing';
import { expect, onTestFinished, test } from 'vitest';
import { troy, yaml } from '../connectors/network/apps.js';
import { follow, succeed, withCommand } from '../newcomer/reader.js';
import { project, ROOT } from '../support/cli.js';
import * as signed from '../support/webhook-senders.js';

async function start(files, options) {
  const app = await testApp(project(files).dir, options);
  onTestFinished(app.close);
  return app;
}

const mapping = (change, more = '') => ({
  'app.wire.ts': `import { app } from 'groundwire';
    export default app((wire) => {
      wire.from('web', 'http_server', { port: 0 }).map('step', ${change}${more}).to('api', 'http_client', { url: 'https://api.test/' });
    });`,
});
const API = { url: 'https://api.test/' };

test.each([
  ['TypeScript', mapping('(event) => event')],
  [
    'a wire file',
    {
      'app.wire':
        '{monitor, web, http, [{port, 0}], _}. {sink, api, http, [{url, "https://api.test/"}]}. {stack, [api]}.',
    },
  ],
  [
    'a flow',
    troy({ web: { type: 'http_server', config: { port: 0 } }, api: { type: 'http_client', config: API } }, [
      ['web', 'api'],
    ]),
  ],
  [
    'YAML',
    yaml(
      { onramps: { web: { type: 'rest', config: { port: 0 } } }, offramps: { api: { type: 'rest', config: API } } },
      [['web', 'api']],
    ),
  ],
])('an app in %s is sent events, retries on its own clock, and keeps dead letters', async (_, files) => {
  const app = await start(files, { start: '2030-05-01T00:00:00Z' });
  const [web, api] = [app.source('web'), app.sink('api')];
  await web.sendRaw('{"big": 9007199254740993, "float": 1.0}');
  expect(await api.taken()).toEqual([{ big: 9007199254740993n, float: 1 }]);
  expect(await api.requests()).toMatchObject([{ method: 'POST', ...API, body: { big: 9007199254740993n } }]);

  await api.fail({ times: 2 });
  await web.send([{ id: 1 }]);
  expect(await api.taken()).toEqual([]);
  await app.wait('1h');
  expect(await api.taken()).toEqual([{ id: 1 }]);
  expect(await app.now()).toEqual(new Date('2030-05-01T01:00:00Z'));
  expect(new Date().getFullYear()).not.toBe(2030);

  await api.fail({ hang: true });
  await web.send([{ id: 2 }]);
  await app.wait('1d');
  expect(await app.deadLetters()).toMatchObject([{ step: 'api', attempts: 9, event: { id: 2 } }]);
  expect((await app.log()).join()).toContain('attempt 1 failed');
});

test("the user's own code runs, with real work, virtual timers and the test's fetch", async () => {
  const change = `async (event) => {
    await new Promise((resolve) => setTimeout(resolve, 2000));
    const hash = await crypto.subtle.digest('SHA-256', Buffer.from('x'));
    const response = await fetch(process.env.CRM, { method: 'POST', headers: { 'x-id': event }, body: 'é' });
    return { ...(await response.json()), status: response.status, bytes: hash.byteLength, at: new Date() };
  }`;
  const asked = [];
  const fetch = async (request) => {
    asked.push([request.method, request.url, request.headers.get('x-id'), await request.text()]);
    await new Promise((resolve) => setTimeout(resolve, 50));
    if (asked.length === 1) throw new Error('reset');
    return Response.json({ name: 'Ada' }, { status: 201 });
  };
  const app = await start(mapping(change), { fetch, env: { CRM: 'https://crm.test/a' } });
  await app.source('web').send(['a']);
  expect(asked).toEqual([]);
  await app.wait('1m');
  expect(asked).toEqual(Array(2).fill(['POST', 'https://crm.test/a', 'a', 'é']));
  const at = expect.stringMatching(/^2026-01-01T00:00:0[4-9]/);
  expect(await app.sink('api').taken()).toEqual([{ name: 'Ada', status: 201, bytes: 32, at }]);
  expect(process.env.CRM).toBeUndefined();
});

test('looking at the requests of a sink with a `rate` takes no time', async () => {
  const app = await start({
    'app.wire': `{monitor, web, http, [{port, 0}], _}. {sink, api, http, [{url, "${API.url}"}, {rate, "1/s"}]}. {stack, [api]}.`,
  });
  await app.source('web').send([1, 2, 3]);
  await app.wait('1m');
  expect((await app.sink('api').requests()).map(({ body }) => body).sort()).toEqual([1, 2, 3]);
  expect(await app.now()).toEqual(new Date('2026-01-01T00:01:00Z'));
});

test('apps that run side by side share no clock, environment or module state', async () => {
  const files = mapping('((count) => () => [++count, process.env.WHO ?? null, Date.now()])(0)');
  const apps = await Promise.all([
    start(files, { env: { WHO: 'a' }, start: new Date(0) }),
    start(files, { start: new Date(5) }),
  ]);
  await Promise.all(apps.map((app) => app.source('web').send([0])));
  expect(await Promise.all(apps.map((app) => app.sink('api').taken()))).toEqual([[[1, 'a', 0]], [[1, null, 5]]]);
  await Promise.all(apps.map((app) => app.close()));
  const next = await start(files, { start: new Date(9) });
  await next.source('web').send([0]);
  expect(await next.sink('api').taken()).toEqual([[1, null, 9]]);
});

test('a request meets the real auth of a server, and gets its answer', async () => {
  const web = {
    type: 'http_server',
    config: { port: 0, routes: { '/slack': { auth: { slack: `\${secret:slack}` } }, '/open': {} } },
  };
  const files = troy({ web }, [['web', 'web', 'select event.text from in where present event.text into out;']]);
  const app = await start(files, { values: { 'secret:slack': 'hush' }, start: new Date() });
  const post = (path, request) => app.source('web').request(path, { method: 'POST', ...request });
  expect(await (await post('/slack', signed.slack('hush', 'text=hi'))).text()).toBe('hi');
  expect((await post('/slack', signed.slack('other', 'text=hi'))).status).toBe(401);
  expect((await post('/open', { body: '{}' })).status).toBe(504);
  await app.wait('10m');
  expect((await post('/slack', signed.slack('hush', 'text=hi'))).status).toBe(401);
});

test('mistakes in a test are errors that say what to do', async () => {
  await expect(start({ 'app.wire': '{sink, a, stdot, []}.' })).rejects.toThrow(/the app has errors:\n.*app\.wire:1/);
  await expect(start(mapping('(x) => x'), { start: 'soon' })).rejects.toThrow('`start` is not a time');
  const fetching = mapping("(url) => fetch(url).then(() => 'ok', () => 'hidden')");
  const app = await testApp(project(fetching).dir);
  await expect(app.sink('apj').taken()).rejects.toThrow('the app has no sink `apj`; did you mean `api`?');
  await expect(app.sink('api').fail({ times: 0 })).rejects.toThrow('bad options of `fail`: times');
  await expect(app.wait(-1)).rejects.toThrow('cannot wait');
  await app.sink('api').fail({ permanent: true, reason: 'no' });
  await expect(app.source('web').send(['https://crm.test/'])).rejects.toThrow('give `testApp` a `fetch`');
  await expect(app.close()).rejects.toThrow(/dead letters that the test has not asked for:\n.*"reason":"no"/);
  await expect(app.now()).rejects.toThrow('the app is closed');

  const strict = await start(fetching, { fetch: ({ url }) => void expect(url).toBe('https://right.test/') });
  await expect(strict.source('web').send(['https://wrong.test/'])).rejects.toThrow('https://wrong.test/');
  await expect(strict.source('web').send(['https://right.test/'])).rejects.toThrow('`fetch` gave no Response');
});

test('code that never yields holds only its own thread, which `close` ends', async () => {
  const app = await start(mapping('() => { for (;;); }'));
  const sending = expect(app.source('web').send([1])).rejects.toThrow('the app was closed during this call');
  await app.close();
  await sending;
});

test("the manual's test passes in a project's own vitest, and its types refuse a wrong event", async () => {
  const folder = project({ 'package.json': '{"type": "module"}' });
  await follow('docs/testing.md', folder, { env: withCommand() });
  mkdirSync(folder.path('node_modules/groundwire/dist'), { recursive: true });
  for (const name of ['vitest', '@types'])
    symlinkSync(join(ROOT, 'node_modules', name), folder.path(`node_modules/${name}`));
  for (const name of ['package.json', 'dist/local', 'dist/shared']) {
    symlinkSync(join(ROOT, name), folder.path(`node_modules/groundwire/${name}`));
  }
  const bin = (name) => `"${join(ROOT, 'node_modules/.bin', name)}"`;
  expect(await succeed(`${bin('vitest')} run`, folder.dir, { NO_COLOR: '1' })).toMatch(/Tests +1 passed/);

  await succeed(
    `${bin('tsc')} -p tsconfig.types.json --outDir "${folder.path('node_modules/groundwire/dist/types')}"`,
    ROOT,
  );
  const wrong = "// @ts-expect-error\nawait (await testApp('.')).source<Refund>('web').send([{ id: 1 }]);\n";
  folder.write('refunds/wrong.ts', folder.read('refunds/refunds.test.ts') + wrong);
  const compilerOptions = {
    strict: true,
    module: 'NodeNext',
    target: 'ES2023',
    lib: ['ES2023'],
    types: ['node'],
    noEmit: true,
    skipLibCheck: true,
  };
  folder.write('tsconfig.json', JSON.stringify({ compilerOptions, include: ['refunds'] }));
  await succeed(bin('tsc'), folder.dir);
});
