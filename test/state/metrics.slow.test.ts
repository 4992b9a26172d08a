import { expect, test } from 'vitest';
import { freePort, project } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';
import { jsonLines } from '../support/recorder.js';
import { APPS, EVENTS, FIRST_WINDOW } from './format-apps.js';

test('under run, Prometheus gets the metrics of each step', async () => {
  const port = await freePort();
  const running = project(APPS.wire('1h')).start(['run', '.', '--api', `127.0.0.1:${port}`]);
  const [, url] = await running.waitFor(/listening on (http:\S+)/);
  await fetch(url, { method: 'POST', body: jsonLines(EVENTS), headers: { 'content-type': 'application/json' } });
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  for (const sample of [
    'duplicates_total{step="once"} 1',
    'dropped_total{step="once"} 1',
    'keys{step="once"} 5',
    'late_total{step="sums"} 1',
    'open_windows{step="sums"} 1',
    'keys{step="calm"} 1',
  ]) {
    expect(text).toContain(`groundwire_${sample}\n`);
  }
});

test('on AWS, CloudWatch gets them, and a late event is a dead letter', async () => {
  const app = project(APPS.wire('1s'));
  const cloud = await emulate(app, (await synth(app)).dir);
  await cloud.send(EVENTS);
  await cloud.until(() => cloud.printed().length > 0);
  expect(cloud.printed()).toEqual([[FIRST_WINDOW]]);
  const reported = (step, name) =>
    cloud.output.stdout.map((line) => JSON.parse(line)).flatMap((one) => (one.step === step && one[name]) || []);
  await cloud.until(() => reported('sums', 'late').length > 0);
  expect([reported('once', 'duplicates'), reported('once', 'dropped'), reported('sums', 'late')]).toEqual([
    [1],
    [1],
    [1],
  ]);
  expect(reported('sums', 'openWindows')).toContain(1);
  expect((await cloud.deadLetters()).map(({ event }) => event.id)).toEqual([5]);
  expect(cloud.emulator.violations).toEqual([]);
});
