import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from '../support/cli.js';

test.each([
  ['.wire', []],
  ['.wire.ts', ['--typescript']],
])('each template passes its own test as %s, with no warning', async (extension, flags) => {
  const folder = project();
  for (const template of ['webhook', 'cron', 'kafka']) {
    expect((await folder.run(['init', template, ...flags])).stderr).toContain(`/${template}${extension}\n`);
  }
  const { stdout, stderr } = await folder.run(['test', 'config']);
  expect(stderr).toBe('');
  expect(stdout).toMatch(/\n3 passed, 0 failed\n$/);
});

test('in an empty folder, the project links to this copy and never names the package to a registry', async () => {
  const folder = project();
  const { stderr } = await folder.run(['init']);
  expect(JSON.parse(folder.read('package.json')).dependencies.groundwire).toBe(`file:${resolve(ROOT)}`);
  expect(folder.read('config/webhook/check.ts')).toContain('satisfies Sink');
  expect(stderr).toContain('Next:\n  npm install\n');
});

test('nothing is overwritten, and what is then missing is said', async () => {
  const mine = { 'package.json': '{}', 'cdk.json': '{"app": "node app.js"}', 'config/cron/job.ts': 'mine' };
  const folder = project(mine);
  const { status, stderr } = await folder.run(['init', 'cron']);
  expect(status).toBe(0);
  for (const [path, text] of Object.entries(mine)) {
    expect(folder.read(path)).toBe(text);
    expect(stderr).toContain(`kept ${path}\n`);
  }
  expect(stderr).toContain('created config/cron/cron.wire');
  expect(stderr).toContain('this cdk.json runs another app');
  expect(stderr).toContain(`'groundwire@file:${resolve(ROOT)}'`);
});

test("an example's packages and variables are named, in a new project and in one that exists", async () => {
  const fresh = project();
  expect((await fresh.run(['init', 'orders'])).stderr).toContain('Next:\n  npm install\n');
  expect(JSON.parse(fresh.read('package.json')).dependencies).toHaveProperty('zod');
  expect((await fresh.run(['init', 'own-step'])).stderr).toMatch(/\n {2}npm install '?@aws-sdk\/client-dynamodb@\S+\n/);
  expect((await fresh.run(['init', 'paged-api'])).stderr).toContain('  export API_URL=... API_TOKEN=...\n');
});

test('--typescript is refused for an example in another format, and nothing is written', async () => {
  const folder = project();
  const { status, stderr } = await folder.run(['init', 'log-lake', '--typescript']);
  expect([status, stderr]).toEqual([1, expect.stringContaining('log-lake is not written in TypeScript')]);
  expect(folder.read('package.json')).toBe('');
});

test('an unknown template is bad usage, and a file in the way is one line', async () => {
  const folder = project({ config: 'a file' });
  expect(await folder.run(['init', 'kafak'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/kafka.*log-lake/),
  });
  const { status, stderr } = await folder.run(['init']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: cannot create config\/webhook\/check\.ts: .*\n$/);
});
