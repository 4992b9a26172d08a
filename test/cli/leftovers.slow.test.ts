import { readdirSync, rmSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';

const printing = (prefix) => `{sink, stdout, [{prefix, "${prefix}"}]}. {stack, [stdout]}.`;

test('a local send to a buffer that no app has is refused, unless it is meant for later', async () => {
  const wire = (name) => `{buffer, ${name}, wal, []}. {sink, stdout, []}. {stack, ${name}, [stdout]}.`;
  const app = project({ 'app.wire': wire('orders') });
  expect((await app.run(['send', '--buffer', 'orders', '1'])).stderr).toContain('has buffer/orders yet');
  expect((await app.run(['run', 'app.wire', '--for', '500ms'])).stdout).toBe('1\n');
  for (const more of [[], ['--local-app', 'app']]) {
    expect(await app.run(['send', '--buffer', 'ordres', '2', ...more])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('there is no buffer `ordres` in `app` (app.wire): did you mean `orders`?'),
    });
  }
  await app.run(['send', '--buffer', 'ordres', '--local-app', 'unlabelled', '3']);
  app.write('app.wire', wire('ordres'));
  expect((await app.run(['run', 'app.wire', '--for', '500ms'])).stdout).toBe('3\n');
});

test("synth removes an earlier app's files and nothing else, and an emulation of those goes on", async () => {
  const app = project({ 'one.wire': printing('one '), 'two.wire': printing('two ') });
  const listed = (dir) => readdirSync(app.path(dir)).sort();
  const cloud = await emulate(app, (await synth(app, ['one.wire'], { out: 'out' })).dir);
  const theirs = ['notes.txt', 'copy.template.json', `asset.${'a'.repeat(64)}`];
  for (const name of theirs) app.write(`out/${name}`, app.read('out/one.template.json'));
  await synth(app, ['two.wire'], { out: 'out' });
  await synth(app, ['two.wire'], { out: 'fresh' });
  expect(listed('out')).toEqual([...listed('fresh'), ...theirs].sort());
  await cloud.send([7]);
  await cloud.until(() => cloud.output.stdout.includes('one 7'));

  app.write('fresh/two.template.json', '{"Description": "A stack of my own"}');
  const before = listed('fresh');
  await synth(app, ['one.wire'], { out: 'fresh' });
  expect(listed('fresh')).toEqual(expect.arrayContaining(before));
});

test('emulate uses its assembly again, until an import, a variable or a setting changes or the copy is damaged', async () => {
  const app = project({
    'app.wire.ts': `import { app } from 'groundwire';
      import { word } from './word.js';
      export default app((wire) => {
        wire.from('tick', 'metronome', { interval_ms: 1000 }).map('say', () => word).to('print', 'stdout', { prefix: '\${env:PREFIX}' });
      });`,
    'word.ts': "export const word = 'old';",
  });
  const entries = () => readdirSync(app.path('.groundwire/assemblies')).map((name) => `.groundwire/assemblies/${name}`);
  const sees = async (pattern, env) => {
    const running = app.start(['emulate', 'app.wire.ts'], { env: { PREFIX: 'a ', ...env } });
    await running.waitFor(pattern);
    expect((await running.stop()).status).toBe(0);
  };
  await sees(/emulating/);
  const [first] = entries();
  // Without this variable, the command as tests start it cannot use the CDK.
  await sees(/a "old"/, { GROUNDWIRE_TEST_SYNTHESIZER: undefined });
  expect(entries()).toEqual([first]);

  rmSync(app.path(`${first}/app.template.json`));
  await sees(/emulating/);
  expect(statSync(app.path(`${first}/app.template.json`)).isFile()).toBe(true);

  app.write('word.ts', "export const word = 'new';");
  await sees(/a "new"/);
  await sees(/b "new"/, { PREFIX: 'b ' });
  app.write('groundwire.yaml', 'dashboard: true');
  await sees(/emulating/);
  expect(entries()).toHaveLength(4);
});
