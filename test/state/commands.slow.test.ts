import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Store } from '../../local/store/store.js';
import { BIN, lines, project, ROOT } from '../support/cli.js';
import { emulate, resourcesOf, synth } from '../support/emulated.js';
import { jsonLines } from '../support/recorder.js';

const parsed = ({ stdout }) => lines(stdout).map((line) => JSON.parse(line));
const HOLD = '{sink, hold, debounce, [{key, user}, {quiet, "1h"}]}. {sink, stdout, []}. {stack, [hold, stdout]}.';
const READ = '{monitor, file, [{path, "in.jsonl"}, {close_on_done, true}]}.';

describe('the state of a local run', () => {
  const held = async () => {
    const app = project({ 'in.jsonl': jsonLines([{ user: 'ann' }, { user: 'bo' }]), 'app.wire': `${READ} ${HOLD}` });
    expect((await app.run(['run', 'app.wire', '--keep-state'])).stderr).toContain('2 held');
    return app;
  };

  it('is listed, shown by key, and reset with its events dead-lettered and its entries still readable', async () => {
    const app = await held();
    expect(parsed(await app.run(['state', 'show', 'hold', '--key', 'bo']))).toMatchObject([{ key: '"bo"' }]);
    expect((await app.run(['state', 'reset', 'hold', '--yes'])).stderr).toContain('2 held events dead-lettered');
    const [step, aside] = parsed(await app.run(['state', 'list', '--json']));
    expect([step, aside]).toMatchObject([{ name: 'hold', entries: 0 }, { entries: 3 }]);
    expect(parsed(await app.run(['state', 'show', aside.name, '--key', 'ann']))).toHaveLength(1);
    await app.run(['dlq', 'redrive']);
    const again = await app.run(['run', 'app.wire', '--keep-state']);
    expect(again.stderr).toContain('0 dead-lettered, 0 waiting, 2 held');
  }, 240_000);

  it('takes its events back after a reset where two stacks share the step', async () => {
    const app = project({
      'in.jsonl': jsonLines([{ user: 'ann' }]),
      'app.wire': `${READ} ${HOLD} {buffer, other, libemp_simple_buffer, []}. {stack, other, [hold, stdout]}.`,
    });
    await app.run(['run', 'app.wire', '--keep-state']);
    expect((await app.run(['state', 'reset', 'hold', '--yes'])).stderr).toContain('1 held event dead-lettered');
    await app.run(['dlq', 'redrive']);
    const again = await app.run(['run', 'app.wire', '--keep-state']);
    expect(again.stderr).toContain('0 dead-lettered, 0 waiting, 1 held');
  }, 240_000);

  it('can be read once a `move` has set it aside, also if it was reset before', async () => {
    const app = await held();
    await app.run(['state', 'reset', 'hold', '--yes']);
    app.write('in.jsonl', `${app.read('in.jsonl')}${jsonLines([{ user: 'cy' }])}`);
    await app.run(['run', 'app.wire', '--keep-state']);
    app.write('other.wire', `${READ.replace('in.jsonl', 'other.jsonl')} ${HOLD}`);
    app.write('other.jsonl', jsonLines([{ user: 'di' }]));
    await app.run(['run', 'other.wire', '--keep-state']);
    expect((await app.run(['move', 'app', 'other', '--state', 'to'])).status).toBe(0);
    const { name } = parsed(await app.run(['state', 'list', '--json'])).find((one) => one.reason && one.entries === 2);
    expect(parsed(await app.run(['state', 'show', name, '--key', 'cy']))).toHaveLength(1);
  }, 240_000);

  it('gives up the events of a step that was renamed as dead letters', async () => {
    const app = await held();
    app.write('app.wire', app.read('app.wire').replaceAll('hold', 'keep'));
    expect((await app.run(['run', 'app.wire', '--keep-state'])).stderr).toContain('2 held event(s) are dead letters');
    expect(
      parsed(await app.run(['dlq', 'list', '--json']))
        .map(({ event }) => event.user)
        .sort(),
    ).toEqual(['ann', 'bo']);
  }, 240_000);
});

it('refuses more partitions until the state is split, and then goes on exactly', async () => {
  const app = project({
    'groundwire.yaml': 'name: split',
    'sums.trickle': `define window three from tumbling with size = 3 end;
      select {"user": group[0], "sum": aggr::stats::sum(event.n)} from in[three] group by set(event.user) into out;`,
    'app.wire': '{sink, sums, pipeline, [{file, "sums.trickle"}]}. {sink, stdout, []}. {stack, [sums, stdout]}.',
  });
  const cloud = await emulate(app, (await synth(app)).dir);
  const users = Array.from({ length: 20 }, (_, user) => user);
  const send = async (n) => {
    await cloud.send(users.map((user) => ({ user, n })));
    await cloud.drained();
  };
  await send(1);
  app.write('groundwire.yaml', 'name: split\nsteps: {sums: {partitions: 4}}');
  expect(await cloud.cli(['diff', '.'])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('state split sums 4'),
  });
  const cdk = await app.run(
    ['synth', '--no-notices', '-o', '.out', '--app', `"${process.execPath}" "${BIN}" synth .`],
    {
      command: [process.execPath, join(ROOT, 'node_modules/aws-cdk/bin/cdk')],
      env: { ...cloud.emulator.clientEnvironment, CDK_HOME: app.path('.cdk') },
    },
  );
  expect([cdk.status === 0, cdk.stdout + cdk.stderr]).toEqual([false, expect.stringContaining('state split sums 4')]);
  expect((await cloud.cli(['state', 'split', 'sums', '4'])).status).toBe(0);
  await send(10);
  expect((await cloud.cli(['diff', '.'])).status).toBe(0);
  const { dir, template } = await synth(app, ['.'], { out: '.edited' });
  expect(resourcesOf(template, 'AWS::SQS::Queue').filter(([, one]) => one.Properties.FifoThroughputLimit)).toHaveLength(
    1,
  );
  await cloud.emulator.update(dir);
  const listed = parsed(await cloud.cli(['state', 'list', '--json']));
  expect([listed.length, listed.reduce((sum, one) => sum + one.held, 0)]).toEqual([4, 40]);
  await send(100);
  expect(cloud.printed().sort((a, b) => a.user - b.user)).toEqual(users.map((user) => ({ user, sum: 111 })));
  expect(cloud.output.stdout.some((line) => /"partition":"3","lag"/.test(line))).toBe(true);
  expect(cloud.emulator.violations).toEqual([]);
}, 400_000);

it('removes a record that expires while the app runs, and no other', async () => {
  const app = project({ 'app.wire': `{buffer, default, wal, []}. ${HOLD}` });
  await app.run(['send', '{"user": "a"}']);
  const running = app.start(['run', 'app.wire', '--keep-state']);
  await running.waitFor(async () => (await app.run(['state', 'show', 'hold'])).stdout.includes('"a"'));
  const store = await Store.open(app.path('.groundwire'));
  onTestFinished(() => store.close());
  const lifetimes = { 'seen:hold:soon': 500, 'seen:hold:later': 3_600_000 };
  for (const [key, ms] of Object.entries(lifetimes))
    store.records.putSync(key, { version: 1, body: '-', expiresAtMs: Date.now() + ms });
  await running.waitFor(() => store.records.get('seen:hold:soon') === undefined);
  expect(store.records.get('seen:hold:later')).toBeDefined();
  await running.stop();
});
