import { expect, test } from 'vitest';
import { emulate, resourcesOf, synth } from '../support/emulated.js';
import { RELEASE } from './release.mjs';
import { AFTER, BEFORE, LAST_BEFORE, sendAll, storedApp } from './stored-app.js';

test("an update to today's stack finishes the retries, dead letters, windows and unsent output of the release's", async () => {
  const app = storedApp();
  const [old, today] = await Promise.all([
    synth(app, ['shop'], { out: '.old', command: RELEASE }),
    synth(app, ['shop'], { out: '.today' }),
  ]);
  const [[keeper]] = resourcesOf(old.template, 'AWS::Lambda::Function').filter(([, { Properties }]) =>
    /: sums\b/.test(Properties.Description),
  );
  let isCutOff = false;
  let refusedSends = 0;
  const onCall = ({ functionId, action }) => {
    if (!isCutOff || functionId !== keeper || !action.includes('SendMessage')) return undefined;
    refusedSends++;
    return 'fail';
  };
  const cloud = await emulate(app, old.dir, { faults: { onCall }, visibilityScale: 0.1 });
  const released = (words, options) => cloud.cli(words, { ...options, command: RELEASE });
  await sendAll(released, BEFORE);
  await cloud.until(async () => app.isStuck() && (await cloud.depth()).dead === 2);

  // The release's keeper counts this event and saves its output, but can neither send that nor finish the message.
  isCutOff = true;
  await sendAll(released, LAST_BEFORE);
  await cloud.until(() => refusedSends > 0 && cloud.output.stderr.some((line) => /error/i.test(line)));
  expect((await cloud.cli(['diff', 'shop', '--json'])).stdout).not.toMatch(/left behind|set aside|deleted|name taken/);
  await cloud.emulator.update(today.dir);
  expect(app.taken('sums_out')).toEqual([]);

  isCutOff = false;
  app.recover();
  expect(await cloud.deadLetters()).toMatchObject([{ step: 'strict' }, { step: 'strict' }]);
  await sendAll(cloud.cli, AFTER);
  expect((await cloud.cli(['dlq', 'redrive'])).status).toBe(0);
  await cloud.until(app.isFinished);
  await cloud.drained();
  app.expectAllOnce();
  expect(await cloud.deadLetters()).toEqual([]);
  expect(cloud.emulator.violations).toEqual([]);
});
