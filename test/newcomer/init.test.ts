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

test('an unknown template is bad usage, and a file in the way is one line', async () => {
  const folder = project({ config: 'a file' });
  expect(await folder.run(['init', 'kafak'])).toMatchObject({ status: 2, stderr: expect.stringContaining('kafka') });
  const { status, stderr } = await folder.run(['init']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: cannot create config\/webhook\/check\.ts: .*\n$/);
});
