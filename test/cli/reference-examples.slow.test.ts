import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compileApp } from '../../compiler/compile.js';
import { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import { succeed } from '../newcomer/reader.js';
import { project, ROOT } from '../support/cli.js';

test('each connector has an example in the reference, which compiles with no finding and has sound types', async () => {
  const page = readFileSync(join(ROOT, 'docs/reference/connectors.md'), 'utf8');
  const folder = project({ 'package.json': '{"type": "module"}', 'events.json': '1\n', 'in.json': '1\n' });
  const findings = [];
  for (const section of page.split('\n## ').slice(2)) {
    const [name] = section.split('\n');
    const examples = [...section.matchAll(/```ts\n(export default app[^`]*)```/g)];
    expect(examples, name).not.toEqual([]);
    for (const [at, [, app]] of examples.entries()) {
      const file = `${name}-${at}.wire.ts`;
      folder.write(file, `import { app } from 'groundwire';\n${app}`);
      const diagnostics = new Diagnostics();
      const plan = await compileApp([folder.path(file)], { purpose: 'run', diagnostics });
      findings.push(diagnostics.format() || (plan?.steps.length >= 2 ? '' : `${file} has no steps\n`));
    }
  }
  expect(findings.join('')).toBe('');

  const compilerOptions = {
    typeRoots: [join(ROOT, 'node_modules/@types')],
    rootDir: '/',
    paths: { groundwire: [join(ROOT, 'shared/api/index.ts')] },
  };
  folder.write(
    'tsconfig.json',
    JSON.stringify({ extends: join(ROOT, 'tsconfig.json'), compilerOptions, include: ['*.ts'] }),
  );
  await succeed(`"${join(ROOT, 'node_modules/.bin/tsc')}"`, folder.dir);
});
