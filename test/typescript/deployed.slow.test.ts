import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { freePort, lines, project, ROOT } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';
import { appOf, PERMANENT } from './apps.js';

const ANSWERING = appOf(
  `const web = wire.from('web', 'http_server', { port: '\${env:PORT:-8080}', auth: 'none' });
  const sums = web.filter('wanted', (numbers) => numbers.length > 0).map('sum', (numbers) => {
    if (numbers.includes('x')) throw permanent('not a number');
    return numbers.reduce((a, b) => a + b);
  });
  sums.reply('answer', async (sum, { meta }) => {
    if (sum > 9) meta.response.status = 201;
    return { sum };
  }, { headers: { 'x-by': 'us' } });
  sums.err.reply('refuse', ({ error }) => ({ error }), { status: 400 });
  web.to('own', (numbers, { secrets }) => {
    if (numbers.length === 0) console.log(JSON.stringify([secrets.key, new Error().stack.split('\\n')[1]]));
  }, { secrets: { key: '\${env:KEY}' } });
  web.filter('empty', (numbers) => numbers.length === 0)
    .map('key', (_, { secrets }) => secrets.key.length, { secrets: { key: '\${env:KEY}' } }).to('print', 'stdout');`,
  PERMANENT,
);
const KEY = 'k-0123456789';

async function ask(url) {
  const post = async (numbers) => {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(numbers),
    });
    return [response.status, response.headers.get('x-by'), (await response.text()).trim()];
  };
  expect(await post([1, 2])).toEqual([200, 'us', '{"sum":3}']);
  expect(await post([9, 2])).toEqual([201, 'us', '{"sum":11}']);
  expect(await post(['x'])).toEqual([
    400,
    null,
    expect.stringMatching(/^{"error":"app.wire.ts:1:\d+: not a number"}$/),
  ]);
  expect(await post([])).toEqual([202, null, '']);
}

const PRINTED = expect.arrayContaining([KEY.length, [KEY, expect.stringMatching(/app\.wire\.ts:14:\d+/)]]);

function textOfBundles(dir) {
  const files = readdirSync(dir, { recursive: true }).filter((file) => /^asset\..*\.(mjs|map)$/.test(file));
  return files.map((file) => readFileSync(join(dir, file), 'utf8')).join('\n');
}

describe('requests are answered, functions get their secrets, and stacks name the line', () => {
  test('under `run`', async () => {
    const PORT = String(await freePort());
    const run = project({ 'app.wire.ts': ANSWERING }).start(['run', 'app.wire.ts'], { env: { PORT, KEY } });
    await run.waitFor(/listening/);
    await ask(`http://127.0.0.1:${PORT}/`);
    expect(lines((await run.stop()).stdout).map((line) => JSON.parse(line))).toEqual(PRINTED);
  });

  test('under `emulate`, from bundles that hold no compiler, secret or local path', async () => {
    const app = project({ 'app.wire.ts': ANSWERING });
    const { dir } = await synth(app, ['app.wire.ts'], { env: { KEY } });
    const bundles = textOfBundles(dir);
    expect(bundles).toContain('"app.wire.ts"');
    for (const word of [KEY, '/zod/', '/esbuild/', 'compiler/', ROOT, app.dir])
      expect(bundles.split(word, 2)[1]?.slice(0, 200), word).toBeUndefined();

    const cloud = await emulate(app, dir);
    expect((await cloud.cli(['secrets', 'push', 'app.wire.ts'], { env: { KEY } })).status).toBe(0);
    await ask(cloud.deployed.functions.find(({ url }) => url).url);
    await cloud.drained(60_000);
    expect(cloud.printed()).toEqual(PRINTED);
    expect(cloud.emulator.violations).toEqual([]);
  });
});

const POLLING = appOf(`wire.poll('pages', ({ cursor = 0 }) => ({
    events: cursor < 3 ? [{ page: cursor }] : [], cursor: Math.min(cursor + 1, 3), more: cursor < 2,
  }), { interval: '1s' }).map('number', ({ page }) => page).to('print', 'stdout');`);

describe('a poll goes through its pages once, as its cursor lasts', () => {
  test('under `run`', async () => {
    const app = project({ 'app.wire.ts': POLLING });
    const first = app.start(['run', 'app.wire.ts', '--keep-state']);
    await first.waitFor(/^2$/m);
    expect((await first.stop()).stdout).toBe('0\n1\n2\n');
    app.write('app.wire.ts', POLLING.replace('cursor < 3', 'cursor < 4'));
    const second = app.start(['run', 'app.wire.ts', '--keep-state']);
    expect((await second.waitFor(/^\d$/m))[0]).toBe('3');
  });

  test('under `emulate`', async () => {
    const app = project({ 'app.wire.ts': POLLING });
    const cloud = await emulate(app, (await synth(app)).dir);
    await cloud.until(() => cloud.printed().length >= 3);
    expect(cloud.printed().sort()).toEqual([0, 1, 2]);
    expect(cloud.emulator.violations).toEqual([]);
  });
});

test('a step that only the environment of this machine declares is refused', async () => {
  const steps = (name) =>
    `wire.from('tick', 'metronome', { interval_ms: 1000 })\n.map(${name}, () => 1).to('out', 'stdout');`;
  const app = project({
    'a.wire.ts': appOf(steps("'for-' + process.env.TEAM")),
    'b.wire.ts': appOf(steps('process.env.TEAM.trim()')),
  });
  const env = { TEAM: 'blue' };
  const refused = await app.run(['synth', 'a.wire.ts'], { env });
  expect(refused).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('a.wire.ts:4:2: error[not-deployable]: `for-blue`'),
  });
  expect((await synth(app, ['b.wire.ts'], { env })).stderr).toMatch(/b\.wire\.ts:4:\d+: warning\[needs-environment\]/);
});

test('config/ and the construct take such a file', async () => {
  const ticks = appOf("wire.from('tick', 'metronome', { interval_ms: 1000 }).map('one', () => 1).to('out', 'stdout');");
  const app = project({
    'config/alone.wire.ts': ticks,
    'config/folder/main.wire.ts': ticks,
    'main.mjs': `import { App, Stack } from 'aws-cdk-lib';
      import { Groundwire } from ${JSON.stringify(join(ROOT, 'dist/infra/index.js'))};
      const stack = new Stack(new App({ outdir: 'own' }), 'Mine');
      console.log(Object.keys(new Groundwire(stack, 'Events', { files: ['config/alone.wire.ts'] }).functions).join());`,
  });
  expect((await app.run(['synth', '--each', 'config', '--out', 'all'])).status).toBe(0);
  for (const name of ['alone', 'folder'])
    expect(app.read(`all/${name}.template.json`)).toContain('--enable-source-maps');
  symlinkSync(join(ROOT, 'node_modules'), app.path('node_modules'));
  expect((await app.run([], { command: [process.execPath, 'main.mjs'] })).stdout).toBe('tick,tick/buffer/worker\n');
});

test('`--watch` follows the file, its imports and its pipelines', async () => {
  const text = (word) =>
    appOf(
      `wire.from('tick', 'metronome', { interval_ms: 50 }).map('word', () => '${word}' + suffix)
        .pipeline('mark', 'mark.trickle').to('out', 'stdout');`,
      "import { suffix } from './lib.js';",
    );
  const app = project({
    'app.wire.ts': text('a'),
    'lib.ts': "export const suffix = '1';",
    'mark.trickle': 'select event from in into out;',
  });
  const run = app.start(['run', '--watch', 'app.wire.ts']);
  await run.waitFor(/a1/);
  app.write('app.wire.ts', text('b'));
  await run.waitFor(/b1/);
  app.write('lib.ts', "export const suffix = '2';");
  await run.waitFor(/b2/);
  app.write('mark.trickle', 'select [event] from in into out;');
  await run.waitFor(/\["b2"\]/);
  expect((await run.stop()).stderr).toContain('0 dead-lettered');
});

test('a synchronous function that never returns ends the run, and is named', async () => {
  const steps = "wire.from('in', 'stdin').map('spin', () => { for (;;); }).to('out', 'stdout');";
  const { status, stderr } = await project({ 'app.wire.ts': appOf(steps) }).run(['run', '.'], { input: 'a\n' });
  expect(stderr).toContain('the function `spin` ran for 10 s without yielding');
  expect(status).toBe(1);
});
