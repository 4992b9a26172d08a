import { expect, test } from 'vitest';
import { compileApp } from '../../compiler/compile.js';
import { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import { project } from '../support/cli.js';
import { appOf } from './apps.js';

async function check(text, files = {}) {
  const app = project({ 'app.wire.ts': text, ...files });
  const diagnostics = new Diagnostics();
  await compileApp([app.dir], { purpose: 'check', diagnostics });
  const found = diagnostics.all.map(({ code, place: { file, start, end } }) => [
    file.locate(start).line,
    file.text.slice(start, end),
    code,
  ]);
  return { found: found.sort((a, b) => a[0] - b[0]), text: diagnostics.format() };
}

test('each mistake in a step is reported at its own word', async () => {
  const { found, text } = await check(
    appOf(`const web = wire.from<{ a: (b: 1) => 2 }>('web', 'http_sever');
    web.to('db', 'postgres', {
      host: 'db', // port: 1, (
      table: 'a', prot: 5432,
    });
    const shared = {
      url: 'http://127.0.0.1/',
      retry: { attempts: 0 },
    };
    web.to('hook', 'http_client', shared);
    web.map('a/b', (event) => event);
    web.map('none', 5);
    web.filter('own', () => true, { timeout: 5 });
    wire.poll('pages', () => [], { interval: 'often' });
    web.map('opts', () => 1, { grants: [{ actions: ['read'], resources: ['*'] }] });
    web.validate('check', { parse() {} });
    web.pipeline('gone', './gone.trickle');
    web.to('file', 'file', { path: new URL('file:///a') });
    web.buffer('queue', { fifi: true });
    wire.from('lines', 'stdin')
      .reply('answer', () => 1);
    web.map('m', () => 1).port('big').to('nothing', 'null');`),
  );
  expect(found).toEqual([
    [3, "'http_sever'", 'unknown-connector'],
    [6, 'prot', 'unknown-option'],
    [10, 'attempts', 'bad-option'],
    [13, "'a/b'", 'bad-name'],
    [14, '5', 'bad-argument'],
    [15, 'timeout', 'bad-option'],
    [16, 'interval', 'bad-option'],
    [17, "'read'", 'bad-option'],
    [18, '{', 'bad-argument'],
    [19, "'./gone.trickle'", 'unreadable-file'],
    [20, 'path', 'bad-argument'],
    [21, 'fifi', 'unknown-option'],
    [23, 'reply', 'unknown-port'],
    [24, 'to', 'unknown-port'],
  ]);
  expect(text).toContain('did you mean `http_server`?');
  expect(text).toContain('did you mean `port`?');
});

test('a secret must be a reference, and is not shown', async () => {
  const { found, text } = await check(
    appOf(`const web = wire.from('web', 'http_server', { port: 1, auth: { bearer: 'hunter2-a' } });
    web.to('a', 'postgres', { host: 'db', table: 'a', password: 'hunter2-b' });
    web.to('b', 'http_client', { url: 'https://me:hunter2-c@\${env:HOST:-example.com}/' });
    web.to('c', 'http_client', { url: 'https://example.com/', headers: { Authorization: 'Bearer hunter2-d' } });
    web.map('d', async () => 1, { secrets: { key: 'hunter2-e' } });
    web.to('e', () => {}, { secrets: { key: 'hunter2-f' } });
    web.to('f', 'postgres', { host: 'db', table: 'a', user: 'postgres', password: '\${env:NO_SUCH:-postgres}' });
    web.to('g', 'http_client', { url: 'https://example.com/', headers: { Authorization: 'Bearer \${secret:a}' } });
    wire.from('h', 'http_server', { port: 2, tls: { cert: 'cert.pem', key: 'key.pem' } }).to('i', 'null');`),
  );
  const places = ['bearer', 'password', 'url', 'Authorization', 'key', 'key'];
  expect(found).toEqual(places.map((word, at) => [at + 3, word, 'literal-secret']));
  expect(text).not.toContain('hunter2');
});

test.each([
  ['does not parse', appOf('wire.from(;'), [3, ';', 'bad-module'], 'Unexpected'],
  ['imports what is missing', appOf('go();', "import { go } from 'gone';"), [1, "'gone'", 'bad-module'], 'gone'],
  ['throws', appOf("wire.from('a', 'stdin').mop('b');"), [3, 'mop', 'bad-app'], 'mop is not a function'],
  ['repeats a name', appOf("wire.from('a', 'stdin').to('a', 'null');"), [3, 'to', 'duplicate-name'], 'already at'],
  ['exports no app', 'export const a = 1;', [1, 'e', 'bad-app'], 'does not export an app'],
  ['declares late', appOf('').replace('(wire)', 'async (wire)'), [2, 'e', 'bad-app'], 'cannot be async'],
  ['exits', appOf('process.exit(0);'), [1, 'i', 'bad-app'], 'ended before it had declared'],
])('a file that %s is an error', async (_what, file, place, words) => {
  const { found, text } = await check(file);
  expect(found).toEqual([place]);
  expect(text).toContain(words);
});

test('a mistake in an imported file is reported there, and what the file starts does not outlive the check', async () => {
  const app = project({
    'app.wire.ts': appOf(
      "print(wire.from('in', 'stdin'));",
      "import { print } from './lib.js'; setInterval(() => {}, 9);",
    ),
    'lib.ts': "export const print = (events) =>\n  events.to('out', 'stdot');",
  });
  const { status, stderr } = await app.run(['check', 'app.wire.ts']);
  expect(stderr).toContain('lib.ts:2:20: error[unknown-connector]');
  expect(status).toBe(1);
});

test("a reply's headers take no secret, which would be deployed or sent as its reference", async () => {
  const { found } = await check(
    appOf(`const web = wire.from('web', 'http_server', { port: 1 });
    web.reply('a', () => 1, { headers: { 'x-key': '\${secret:key}' } });
    web.reply('b', () => 1, { headers: { 'x-token': '\${env:TOKEN:-local}' } });
    web.reply('c', () => 1, { headers: { 'set-cookie': 'seen=1', 'x-stage': '\${env:STAGE:-dev}' } });`),
  );
  expect(found.map(([line, , code]) => [line, code])).toEqual([4, 5].map((line) => [line, 'bad-argument']));
});
