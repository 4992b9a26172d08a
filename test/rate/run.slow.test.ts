import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { freePort, project, until } from '../support/cli.js';
import { callsOf, jsonLines, numbered, READ_INPUT, recorders } from '../support/recorder.js';
import { byNumber, mostWithin, peer } from './peer.js';

const appFor = (url, rate, events, more = '') =>
  project({
    'in.jsonl': jsonLines(events),
    'app.wire': `${READ_INPUT} {sink, api, http_client, [{url, "${url}"}, {rate, "${rate}"}${more}]}. {stack, [api]}.`,
  });

test('a run sends all its input at the rate, with redirects and retries counted', async () => {
  let failures = 3;
  const api = await peer(({ path }) => (path === '/' ? [307, { location: '/moved' }] : failures-- > 0 ? [500] : [200]));
  const events = numbered(15);
  const app = appFor(api.url, '5/500ms', events);
  const { stderr } = await app.run(['run', 'app.wire']);
  expect(stderr).toContain('15 delivered, 0 dropped, 0 dead-lettered, 0 waiting');
  expect(byNumber(api.taken())).toEqual(events);
  expect(mostWithin(api.requests, 500)).toBeLessThanOrEqual(5);
});

test('an event that needs more requests in a row than the rate has is not tried for ever', async () => {
  const api = await peer(() => [307, { location: '/moved' }]);
  const app = appFor(api.url, '1/h', numbered(1), ', {retry, [{attempts, 1}]}');
  const { stderr } = await app.run(['run', 'app.wire']);
  expect(stderr).toContain('it needs more requests in a row than its `rate` allows');
  expect(stderr).toContain('1 dead-lettered');
  expect(api.requests).toHaveLength(1);
});

test('a 429 pauses every event for its Retry-After', async () => {
  const api = await peer(() => (api.requests.length === 1 ? [429, { 'retry-after': '2' }] : [200]));
  const events = numbered(4);
  await appFor(api.url, '1/100ms', events).run(['run', 'app.wire']);
  expect(byNumber(api.taken())).toEqual(events);
  expect(api.requests[1].at - api.requests[0].at).toBeGreaterThanOrEqual(1990);
});

test('a large backlog waits on disk, says how long it will take, and holds up no other sink', async () => {
  const api = await peer();
  const app = project({
    'in.jsonl': jsonLines(numbered(100_000)),
    'app.wire': `{monitor, file, [{path, "in.jsonl"}]}. {sink, api, http_client, [{url, "${api.url}"}, {rate, "5/s"}]}.
      {sink, copy, file, [{path, "copy.jsonl"}]}. {stack, [{stack, [api]}, copy]}.`,
  });
  const address = `127.0.0.1:${await freePort()}`;
  const running = app.start(['run', 'app.wire', '--api', address]);
  await until(() => app.read('copy.jsonl').split('\n').length > 100_000 && api.requests.length > 10);
  await running.waitFor(/at 5\/s, its backlog will take/);
  const metrics = await (await fetch(`http://${address}/metrics`)).text();
  expect(Number(/^groundwire_backlog_seconds\S+ (.*)/m.exec(metrics)[1])).toBeGreaterThan(5 * 3600);
  running.child.kill('SIGINT');
  const { stderr } = await running.done;
  expect(stderr).toContain(`0 dead-lettered, ${100_000 - api.taken().length} waiting`);
  expect(stderr).toMatch(/they will take 5h 3\dm/);
  expect((await app.run(['status'])).stdout).toMatch(/SINK +BACKLOG\n\S*api +5h 3\dm/);
  expect(mostWithin(api.requests, 1000)).toBe(5);
});

test('a kill loses nothing and does not reset the limit', async () => {
  const app = project();
  const wire = (rate) => `${recorders(app, ['api'], `, {rate, "${rate}"}`)} {stack, [api]}.`;
  app.write('app.wire', `{buffer, default, libemp_simple_buffer, [{durable, true}]}. ${wire('3/4s')}`);
  await app.run(['send'], { input: jsonLines(numbered(9)) });
  const first = app.start(['run', 'app.wire']);
  await until(async () => (await app.run(['status'])).stdout.match(/api +6\n/));
  first.child.kill('SIGKILL');
  await first.done;
  app.start(['run', 'app.wire']);
  await until(() => new Set(callsOf(app).map(({ event }) => event.n)).size === 9);
  expect(mostWithin(callsOf(app), 4000)).toBe(3);
});

test('a FIFO buffer keeps its order at the rate', async () => {
  const api = await peer(() => sleep(5));
  const events = numbered(20);
  const app = project({
    'in.jsonl': jsonLines(events),
    'app.wire': `{buffer, default, libemp_simple_buffer, [{fifo, true}]}. ${READ_INPUT}
      {sink, api, http_client, [{url, "${api.url}"}, {rate, "3/300ms"}]}. {stack, [api]}.`,
  });
  await app.run(['run', 'app.wire']);
  expect(api.taken()).toEqual(events);
  expect(mostWithin(api.requests, 300)).toBeLessThanOrEqual(3);
});
