import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freePort, project, ROOT } from '../support/cli.js';

const page = readFileSync(join(ROOT, 'docs/troubleshooting.md'), 'utf8');
const appOf = (body) => `import { app } from 'groundwire';\nexport default app((wire) => {\n${body}\n});\n`;
const printing = (source) => appOf(`wire.from('in', ${source}).to('print', 'stdout');`);

/** The messages in the first column of a section, as patterns in which `...` is any text. */
function messagesOf(heading) {
  const section = page.split(/^## /m).find((one) => one.startsWith(`${heading}\n`));
  const quotes = Array.from(section.matchAll(/^\| (?:\d+ )?(``?) ?(.+?) ?\1[ ,]/gm), (match) => match[2]);
  expect(quotes).not.toEqual([]);
  return quotes.map((quote) =>
    quote
      .split('...')
      .map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'))
      .join('.*'),
  );
}

function expectAll(messages, output) {
  expect(
    messages.filter((message) => !new RegExp(message).test(output)),
    output,
  ).toEqual([]);
}

test('the messages of an app that does not start are as quoted', async () => {
  const port = await freePort();
  const files = {
    'type.wire.ts': printing(`'http_sever'`),
    'name.ts': printing(`'stdin'`),
    'import.wire.ts': `import 'no-such-package';\n${printing(`'stdin'`)}`,
    'backticks.wire.ts': printing("'file', { path: `${env:FILE}` }"),
    'variable.wire.ts': printing("'file', { path: '${env:NO_SUCH_VARIABLE}' }"),
    'literal.wire.ts': printing(`'http_server', { port: ${port}, auth: { bearer: 'hunter2' } }`),
    'secret.wire.ts': printing(`'http_server', { port: ${port}, auth: { bearer: '\${secret:token}' } }`),
    'port.wire.ts': appOf(
      `for (const name of 'ab') wire.from(name, 'http_server', { port: ${port} }).to(name + 1, 'stdout');`,
    ),
  };
  const folder = project(files);
  const env = { AWS_REGION: undefined, AWS_DEFAULT_REGION: undefined, AWS_CONFIG_FILE: folder.path('none') };
  const offline = { AWS_EC2_METADATA_DISABLED: 'true', AWS_ENDPOINT_URL: `http://127.0.0.1:${await freePort()}` };
  let output = '';
  for (const name of Object.keys(files)) {
    output += (await folder.run(['run', name, '--for', '1s'], { env: { ...env, ...offline } })).stderr;
  }
  expectAll(messagesOf('The app does not start'), output);
});

test('the messages of an event that does not arrive are as quoted', async () => {
  const [port, closed] = [await freePort(), await freePort()];
  const folder = project({
    'app.wire.ts': appOf(`
      const web = wire.from('web', 'http_server', { port: ${port} });
      web.to('down', 'http_client', { url: 'http://127.0.0.1:${closed}/' });
      web.to('bug', (event) => event.no.such);
      web.map('empty', () => {}).to('print', 'stdout');
      web.window('count', { key: ({ id }) => id, time: ({ at }) => at, size: '1m', start: () => 0, add: (n) => n + 1 }).to('counts', 'stdout');
      wire.from('bus', 'eventbridge', { bus: 'shop', pattern: { source: ['shop'] } }).to('log', 'stdout');`),
  });
  const run = folder.start(['run', 'app.wire.ts']);
  await run.waitFor(/listening/);
  for (const minute of [5, 6, 7, 0]) {
    const body = JSON.stringify({ id: 1, at: `2020-01-01T10:0${minute}:00Z` });
    await fetch(`http://127.0.0.1:${port}/`, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  }
  await fetch(`http://127.0.0.1:${port}/`, { method: 'POST', body: '{"id": 1}' });
  await run.waitFor(/it is late/);
  await run.waitFor(/returned undefined/);
  const messages = messagesOf('An event does not arrive').filter((message) => message !== 'status');
  expectAll(messages, (await run.stop()).stderr);
});
