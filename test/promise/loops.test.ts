import { expect, test } from 'vitest';
import { deadLetters } from '../engine/support.js';
import { loopBy } from './loop-app.js';

test.each([
  ['out', 200],
  ['err', 400],
])("a loop through a client's `%s` ends at the hop limit", async (port, status) => {
  const { app, peer } = await loopBy(port, status, 'max_hops: 20');
  const running = app.start(['run', '.']);
  await running.waitFor(/dead letter/);
  await running.stop();
  expect(peer.requests).toBe(21);
  expect(await deadLetters(app)).toMatchObject([{ reason: expect.stringMatching(/more than 20 times, as in a loop/) }]);
});

test.each([
  [
    'batch',
    `define operator b from generic::batch with count = 9, timeout = 1000000 end; create operator b;
      select {} from in into b; select event from b into out;`,
  ],
  ['window', 'define window w from tumbling with interval = 1000000 end; select {} from in[w] into out;'],
])('a loop through a timed %s ends at the hop limit', async (_, query) => {
  const { app, peer } = await loopBy('out', 200, 'max_hops: 10', query);
  const running = app.start(['run', '.']);
  await running.waitFor(/dead letter.*as in a loop/);
  await running.stop();
  expect(peer.requests).toBe(11);
});

test('a signal ends a run that is in a loop, and the loop goes on with the next run', async () => {
  const { app, peer } = await loopBy('out', 200, 'max_hops: 1000000000');
  const first = app.start(['run', '.']);
  await first.waitFor(() => peer.requests > 10);
  expect((await first.stop('SIGINT')).stderr).toContain('0 dead-lettered, 1 waiting');
  app.write('in.json', '');
  const before = peer.requests;
  await app.start(['run', '.']).waitFor(() => peer.requests > before + 10);
});
