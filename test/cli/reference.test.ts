import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { generatedFiles } from '../../cli/command-line/reference.js';
import { loadRegistry } from '../../compiler/components/registry.js';
import { project, ROOT } from '../support/cli.js';

describe('the reference', () => {
  it('is what `npm run reference` makes of the specs', async () => {
    for (const [path, text] of Object.entries(await generatedFiles()))
      expect(readFileSync(join(ROOT, path), 'utf8'), path).toBe(text);
  });

  it('marks an option as required only where there is no choice', () => {
    const page = readFileSync(join(ROOT, 'docs/reference/connectors.md'), 'utf8');
    const needs = (option) => [
      ...new Set(
        page.split('\n').flatMap((line) => (line.startsWith(`| \`${option}\` |`) ? line.split(' | ')[2] : [])),
      ),
    ];
    for (const choice of ['auth.basic', 'auth.bearer', 'auth.stripe', 'reconnect.retry'])
      expect(needs(choice), choice).toEqual(['one of these']);
    expect(needs('auth.basic.username')).toEqual(['required in `auth.basic`']);
    expect(needs('brokers')).toEqual(['required']);
  });

  it('has an example for each way to use a connector', async () => {
    for (const { spec } of (await loadRegistry()).connectors.filter((one) => !one.spec.buffer))
      expect(Object.keys(spec.examples).sort(), spec.name).toEqual([...spec.usedAs].sort());
  });

  it('is also on the command line, under any of its names', async () => {
    const app = project();
    expect((await app.run(['describe', 'http'])).stdout).toMatch(
      /^# The http_client connector\n[\s\S]*\| `concurrency` \| integer/,
    );
    expect((await app.run(['describe', 'postgress'])).stderr).toContain('did you mean `postgres`?');
  });
});
