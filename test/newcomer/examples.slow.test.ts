import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from '../support/cli.js';

const EXAMPLES = join(ROOT, 'examples');
const names = readdirSync(EXAMPLES);

test.each(names)('the app of examples/%s has at most 30 lines, and the README lists it', (name) => {
  const app = readdirSync(join(EXAMPLES, name)).filter((file) => !/\.test\.|\.sql$|^\./.test(file));
  const text = app.map((file) => readFileSync(join(EXAMPLES, name, file), 'utf8')).join('');
  expect(text.trimEnd().split('\n').length).toBeLessThanOrEqual(30);
  expect(readFileSync(join(ROOT, 'README.md'), 'utf8')).toContain(`(examples/${name})`);
});

test.each(names)('`init %s` makes a project that needs only what it names, and whose cases pass', async (name) => {
  const folder = project();
  const { status, stderr } = await folder.run(['init', name]);
  expect(status, stderr).toBe(0);
  expect(readdirSync(folder.path(`config/${name}`))).toEqual(readdirSync(join(EXAMPLES, name)));

  for (const dependency of Object.keys(JSON.parse(folder.read('package.json')).dependencies)) {
    const link = folder.path(`node_modules/${dependency}`);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(dependency === 'groundwire' ? ROOT : join(ROOT, 'node_modules', dependency), link);
  }
  const variables = stderr.match(/\w+(?==\.\.\.)/g) ?? [];
  const env = Object.fromEntries(variables.map((one) => [one, one.endsWith('URL') ? 'http://127.0.0.1:1/' : 'text']));
  expect(await folder.run(['check', `config/${name}`], { env })).toMatchObject({ status: 0 });
  if (stderr.includes('groundwire test')) {
    const cases = await folder.run(['test', 'config']);
    expect(cases.stdout, cases.stderr).toMatch(/\n[1-9]\d* passed, 0 failed\n$/);
  }
});
