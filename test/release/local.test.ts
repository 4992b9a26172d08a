import { expect, test } from 'vitest';
import { lines } from '../support/cli.js';
import { RELEASE } from './release.mjs';
import { AFTER, BEFORE, LAST_BEFORE, sendAll, storedApp } from './stored-app.js';

const RUN = ['run', 'shop', '--keep-state'];

test("today's run finishes the retries, dead letters, windows and unread events that the release left", async () => {
  const app = storedApp();
  const released = (words, options) => app.run(words, { ...options, command: RELEASE });
  const listed = async (groundwire) =>
    lines((await groundwire(['dlq', 'list', '--json'])).stdout).map((line) => JSON.parse(line));
  await sendAll(released, BEFORE);
  const old = app.start(RUN, { command: RELEASE });
  await old.waitFor(app.isStuck);
  await old.stop();
  await sendAll(released, LAST_BEFORE);
  const letters = await listed(released);
  expect(letters).toHaveLength(2);
  expect(await listed(app.run)).toMatchObject(letters);

  app.recover();
  await sendAll(app.run, AFTER);
  const today = app.start(RUN);
  await today.waitFor(() => app.taken('flaky').length > 0);
  expect((await app.run(['dlq', 'redrive'])).status).toBe(0);
  await today.waitFor(app.isFinished);
  const { stderr } = await today.stop();
  app.expectAllOnce();
  expect(stderr).toContain('0 dead-lettered, 0 waiting');
  expect(await listed(app.run)).toEqual([]);
});
