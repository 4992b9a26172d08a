import { expect, test } from 'vitest';
import { project } from '../support/cli.js';

const TICKS = '{monitor, libemp_timer_monitor, []}. {sink, _, out, stdout, []}.';

test('sample events in the folder of an app are no part of it', async () => {
  const app = project({
    'app/app.wire': '{sink, _, clean, pipeline, [{file, "clean.trickle"}]}.',
    'app/clean.trickle':
      'define script s script event end; create script s; select event from in into s; select event from s into out;',
    'app/charge.json': '{"id": "evt_1", "type": "charge", "data": {}}',
    'app/page.json': '{"id": "a", "links": {"self": "/a"}}',
  });
  expect(await app.run(['check', 'app'])).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  ['check config', 'name one of the apps in it: config/one, config/two'],
  ['check config/one --dialect 0.11', 'warning: --dialect has no effect'],
  ['run all.trickle', 'use: groundwire eval all.trickle'],
])('%s says what to do instead', async (command, message) => {
  const app = project({
    'config/one/app.wire': TICKS,
    'config/two/app.wire': TICKS,
    'all.trickle': 'select event from in into out;',
  });
  expect((await app.run(command.split(' '))).stderr).toContain(message);
});

test('invoke tells apart the apps of one assembly, and checks the time for a timer', async () => {
  const app = project({ 'config/one.wire': TICKS, 'config/two.wire': TICKS });
  await app.run(['synth', '--each', 'config', '--out', 'cdk.out']);
  const invoke = (...args) => app.run(['invoke', '--print', ...args]);
  expect((await invoke('worker', '1')).stderr).toContain('one:buffer/default/worker, two:buffer/default/worker');
  expect(await invoke('two:worker', '1')).toMatchObject({ status: 0 });
  expect((await invoke('one:schedule', '5')).stderr).toContain('error: this function is a timer');
});
