import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { freePort, project, ROOT } from '../support/cli.js';
import { freshClone } from './checkout.js';
import { follow, see, succeed, type } from './reader.js';

const TIMEOUT_MS = 1_500_000;
const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

const OWN_CDK_APP = `import { App, Stack } from 'aws-cdk-lib';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { Groundwire } from 'groundwire/cdk';

const app = new App({ outdir: 'own.out' });
const events = new Groundwire(new Stack(app, 'Mine'), 'Events', { files: ['config/webhook'] });
console.log('one copy of CDK:', events.queues['web/buffer'] instanceof Queue);
app.synth();
`;

const WRONG_TYPES = `import type { FaultHandler, Monitor, Sink } from 'groundwire';
import type { Groundwire } from 'groundwire/cdk';

export const sink: Sink = { process: () => ({ drop: false }) };
export const monitor: Monitor = {};
export const handler: FaultHandler = () => ({ retry: 1 });
export const misuse = (events: Groundwire) => events.bucket.noSuchMethod();
`;

/** The lines that end in a comment are those that must not compile. */
const TYPED_APP = `import { app } from 'groundwire';
import { z } from 'zod';

interface Payment { id: string; amount: number; status: 'paid' | 'failed'; customer: string }

export default app((wire) => {
  const events = wire.from<Payment>('stripe', 'http_server', { port: 8080, auth: { stripe: '\${secret:stripe}' } });
  const rows = events.map('row', ({ id, amount }) => ({ id, amount }));
  rows.to('db', 'postgres', { host: 'db.internal', table: 'payments', upsert: ['id'] });
  events.filter('failed', (event) => event.status === 'failed').to('alerts', 'http_client', { url: '\${env:ALERT_URL}', rate: '5/s' });
  rows.flatMap('each', async (row) => [row.amount]).to('own', (amount, { id }) => amount.toFixed() + id.length);
  rows.to('again', 'stdout', { codec: 'yaml', retry: (count, row) => (row.amount ? { drop: true } : { error: count }) });
  wire.poll('pages', ({ cursor = '' }) => ({ events: [cursor.length], cursor: 'a' })).map('twice', (n) => n * 2);
  const checked = wire.from('lines', 'stdin').validate('check', z.object({ name: z.string() }));
  checked.map('name', ({ name }) => name.trim()).err.map('why', ({ error, event }) => error + event.name);

  wire.from('a', 'http_sever', { port: 8080 }); // a connector
  wire.from('b', 'http_server', { prot: 8080 }); // an option
  wire.from('c', 'http_server', { port: 'eighty' }); // an option's type
  wire.from('d', 'postgres', { host: 'db', table: 'payments' }); // a sink as a source
  rows.to('e', 'postgres', { host: 'db', table: 'payments', upsrt: ['id'] }); // an option
  rows.to('f', 'postgres', { host: 'db' }); // a missing option
  rows.to('g', 'stdout', { codec: 'jsno' }); // a codec
  rows.filter('h', (row) => row.status); // a field that the map left out
  checked.map('i', (event) => event.nmae); // a field that the schema lacks
  const dated = rows.map('j', () => ({ at: [new Date()], seen: new Map([['a', 1]]) }));
  dated.map('k', ({ at, seen }) => [at[0]?.toUpperCase(), seen.a?.toFixed()]);
  dated.map('l', ({ at }) => at[0]?.getTime()); // a date, which arrives as text
});
`;

test('from a fresh clone, the tutorial works, and so do the examples, the types and the construct', {
  timeout: TIMEOUT_MS,
}, async () => {
  const home = project();
  const [clone, folder] = ['groundwire', 'shop'].map((name) => ({
    dir: home.path(name),
    read: (path) => home.read(join(name, path)),
    write: (path, text) => home.write(join(name, path), text),
  }));
  freshClone(clone.dir);
  expect(readdirSync(clone.dir).filter((name) => ['node_modules', 'dist'].includes(name))).toEqual([]);
  const PORT = String(await freePort());
  await follow('docs/tutorial.md', clone, { env: { PORT }, edit: (page) => page.replaceAll('8080', PORT) });
  // What follows must not need the clone.
  await succeed('rm -rf groundwire', home.dir);
  expect(folder.read('cdk.out/webhook.template.json')).toContain('AWS::Lambda::Url');
  expect(folder.read('cdk.out/webhook.template.json')).not.toContain('local-token');

  folder.write('own.mjs', OWN_CDK_APP);
  expect(await succeed('node own.mjs', folder.dir)).toContain('one copy of CDK: true');
  expect(folder.read('own.out/Mine.template.json')).toContain('AWS::Lambda::Url');

  expect(readdirSync(join(folder.dir, 'node_modules/groundwire/examples'))).toEqual(
    readdirSync(join(ROOT, 'examples')),
  );
  await succeed('npx groundwire init silent-devices && npx groundwire test config/silent-devices', folder.dir);

  folder.write('config/own.ts', OWN_CDK_APP);
  folder.write('config/wrong.ts', WRONG_TYPES);
  folder.write('config/z.wire.ts', TYPED_APP);
  await succeed('npx groundwire init cron --typescript && npx groundwire test config/cron', folder.dir);
  const tsc = type(`"${join(ROOT, 'node_modules/.bin/tsc')}" --pretty false`, folder.dir);
  await tsc.done;
  expect(tsc.output.match(/^\S+\(\d+/gm), tsc.output).toEqual([
    ...[4, 5, 6, 7].map((line) => `config/wrong.ts(${line}`),
    ...TYPED_APP.split('\n').flatMap((line, at) => (line.includes('; // ') ? `config/z.wire.ts(${at + 1}` : [])),
  ]);
});

test('from a git URL, a new project runs, is emulated and synthesizes', { timeout: TIMEOUT_MS }, async () => {
  const clone = project();
  freshClone(clone.dir);
  const git = 'git -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false';
  await succeed(`git init -q && git add . && ${git} commit -qm all`, clone.dir);

  const folder = project({ 'package.json': '{}' });
  await succeed(`npm install "git+${pathToFileURL(clone.dir)}"`, folder.dir);
  expect(await succeed('npx groundwire --version', folder.dir)).toBe(`${version}\n`);
  expect(folder.read('node_modules/groundwire/dist/types/shared/api/index.d.ts')).toContain('Sink');
  await succeed('npx groundwire init cron && npx groundwire test config', folder.dir);
  for (const command of ['run', 'emulate']) {
    const terminal = type(`npx groundwire ${command} config/cron`, folder.dir);
    await see(terminal, '{"job":"done","at":"..."}');
    terminal.signal('SIGINT');
    await see(terminal, '... delivered, 0 dropped, 0 dead-lettered, ...');
    await terminal.done;
  }
  await succeed('npx groundwire init kafka && npx cdk synth --quiet', folder.dir);
  expect(folder.read('cdk.out/cron.template.json')).toContain('AWS::Scheduler::Schedule');
  expect(folder.read('cdk.out/kafka.template.json')).toContain('SelfManagedEventSource');
});
