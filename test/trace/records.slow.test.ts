import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { project } from '../support/cli.js';
import { serve, startPeer } from './support.js';

const appOf = (steps) => `import { app } from 'groundwire';
export default app((wire) => {
  const events = wire.from('in', 'http_server', { port: '\${env:PORT}', auth: 'none' });
  ${steps}
});`;
const EVEN = appOf(`events.filter('even', ({ n }) => n % 2 === 0).to('out', 'stdout');`);
const numbered = (count) => Array.from({ length: count }, (_, n) => ({ n }));

const QUERY = `define script check
script
  match event.kind of
    case "noise" => drop
    case "aside" => emit => "aside"
    case _ => event
  end
end;
create script check;
select event from in where event.kind != "test" into check;
select event from check into out having event.kind != "weak";
`;

test('a query names the clause that dropped an event', async () => {
  const app = project({
    'app.wire.ts': appOf(`events.pipeline('query', './q.trickle').to('out', 'stdout');`),
    'q.trickle': QUERY,
  });
  const { post, traced } = await serve(app, ['run', '.']);
  const { id } = await post(['test', 'noise', 'aside', 'weak', 'good'].map((kind) => ({ kind })));
  const lines = (await traced(id, /having/)).trim().split('\n');
  expect(lines).toEqual([
    expect.stringMatching(/:0 +query +dropped: q.trickle:10:\d+: `where` was false$/),
    expect.stringMatching(/:1 +query +dropped: q.trickle:4:21: the script ran `drop`$/),
    expect.stringMatching(/:2 +query +dropped: q.trickle:9:\d+: `check` sent it to a port that nothing selects from$/),
    expect.stringMatching(/:3 +query +dropped: q.trickle:11:\d+: `having` was false$/),
  ]);
});

describe.each(['run', 'emulate'])('under %s', (verb) => {
  test('a busy filter records its first drops, and says that it left out the others', async () => {
    const { running, post, traced } = await serve(project({ 'app.wire.ts': EVEN }), [verb, '.']);
    const { id } = await post(numbered(400));
    await running.waitFor(/"n":398/);
    expect((await traced(id, /too many drops/)).match(/dropped:/g)).toHaveLength(100);
    expect(await traced(`${id}:399`, /even had too many drops/)).toMatch(/^no drop, retry or dead letter is recorded/);
  });

  test('--trace records the way of every event', async () => {
    const { post, traced } = await serve(project({ 'app.wire.ts': EVEN }), [verb, '.', '--trace']);
    const { id } = await post(numbered(1200));
    expect(await traced(`${id}:1100`, /out +delivered/)).toMatch(/ \{"n":1100\}\n.*even +passed to out/s);
  });
});

test('`problems` records every drop, and `off` none', async () => {
  const app = project({ 'app.wire.ts': EVEN, 'groundwire.yaml': 'trace: problems' });
  const first = await serve(app, ['run', '.']);
  const { id } = await first.post(numbered(3000));
  await first.running.stop();
  expect((await first.traced(id, /:/)).match(/dropped:/g)).toHaveLength(1500);
  expect((await first.traced(`${id}:2999`, /dropped/)).trim().split('\n')).toHaveLength(1);

  app.write('groundwire.yaml', 'trace: "off"');
  const second = await serve(app, ['run', '.', '--data', 'other']);
  await second.post(numbered(10));
  await second.running.stop();
  expect(existsSync(app.path('other'))).toBe(false);
});

test('a sent event ends in a window, or waits for a retry or its turn', async () => {
  const [down, slow] = [await startPeer(() => 503), await startPeer(() => 200)];
  const app = project({
    'app.wire.ts': appOf(`events.debounce('quiet', { key: () => 1, quiet: '1h' }).to('out', 'stdout');
      events.to('down', 'http_client', { url: '${down.url}' });
      events.to('slow', 'http_client', { url: '${slow.url}', rate: '1/h' });`),
  });
  const { running, command, post } = await serve(app, ['run', '.']);
  await post([{ n: 0 }]);
  await running.waitFor(() => slow.bodies.length === 1);
  const { stdout, stderr } = await command('trace', '{"n": 1}', '--wait', '3s');
  expect(stdout, stderr).toMatch(/quiet +held in a window/);
  expect(stdout).toMatch(/down +.*HTTP 503.*; to be tried again at/);
  expect(stdout).toMatch(/slow +waits for its turn under the sink's `rate`/);
  await running.stop();
  const later = await command('trace', /sent (\S+)/.exec(stderr)[1]);
  expect(later.stdout).toMatch(/it is in the queue of slow, until .*; the app is not running/);
  expect(await command('trace', '{"n": 2}')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no app is running'),
  });
});

test('an event that a stateful step refused keeps its id, and a secret in a reason is masked', async () => {
  const peer = await startPeer(() => 200);
  const app = project({
    'app.wire.ts': appOf(`events
      .dedupe('once', { key: ({ n }) => { throw new Error('no key in ' + n); }, for: '1h' })
      .to('out', 'http_client', { url: '${peer.url}', auth: { bearer: '\${env:TOKEN}' } });`),
  });
  const { post, traced, command } = await serve(app, ['run', '.', '--keep-state'], { TOKEN: 'hunter2-hunter2' });
  const { id } = await post([{ n: 'hunter2-hunter2' }]);
  expect(await traced(id, /it is the dead letter/)).toMatch(/^\S+ +once +dead letter: .*no key in \[secret\]\nit is/);
  expect(app.read('.groundwire/trace.jsonl')).not.toContain('hunter2');
  expect(JSON.parse((await command('dlq', 'list', '--json', '--event', id)).stdout).step).toBe('once');
});

test.each(['run', 'emulate'])('under %s a sent event has its --meta, and shows no escaped secret', async (verb) => {
  const app = project({
    'app.wire.ts': appOf(`events
      .map('sign', (_, { meta, secrets: { key } }) => ({ id: meta.webhook.id, key, bytes: Buffer.from(key) }),
        { secrets: { key: '\${env:KEY}' } })
      .to('out', () => {});`),
  });
  const { command } = await serve(app, [verb, '.'], { KEY: 'pa"ss\\word-1' });
  const { stdout } = await command('trace', '{}', '--meta', '{"webhook": {"id": "try-1"}}', '--wait', '2m');
  expect(stdout).toContain('  {"id":"try-1","key":"[secret]","bytes":{"$bytes":"[secret]"}}\n');
  expect((await command('trace', '{}', '--meta', '[]')).stderr).toContain('--meta must be a record');
  expect((await command('trace', '{}', '--meta', '{')).stderr).toContain('--meta is not JSON');
  expect((await command('trace', 'an-id', '--meta', '{}')).stderr).toContain('--meta is for an event that is sent');
});

test('an old record is not taken for where the event is now', async () => {
  let outages = 1;
  const peer = await startPeer(({ n }) => (n === 1 || n === 10 ? 422 : n === 2 && outages-- > 0 ? 503 : 200));
  const app = project({ 'app.wire.ts': appOf(`events.to('out', 'http_client', { url: '${peer.url}' });`) });
  const { running, post, traced, command } = await serve(app, ['run', '.']);
  const { id } = await post(numbered(11));
  await running.waitFor(() => peer.bodies.length === 9);
  await running.stop();
  expect(await traced(`${id}:2`, /attempt 1 failed/)).toContain('how the retry at out ended is not recorded');
  expect(await traced(id, /it is the dead letter/)).not.toContain('not among');

  await command('dlq', 'purge', '--yes', '--where', 'n=1');
  const { stdout } = await command('trace', id);
  expect(stdout).toMatch(/:1 +out +dead letter: HTTP 422; it is not among the dead letters now\n/);
  expect(stdout).toMatch(/:10 +out +dead letter: HTTP 422\n/);
  expect((await command('trace', '623527cc-950c-413e-a249-d0509ed8724e')).stdout).toContain('SOURCE:ID');
});
