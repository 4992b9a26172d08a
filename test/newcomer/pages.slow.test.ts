import { test } from 'vitest';
import { project } from '../support/cli.js';
import { copyOfCheckout, typecheck } from './checkout.js';
import { follow, section, withCommand } from './reader.js';

test.each(['docs/testing.md', 'docs/coming-from-tremor.md', 'docs/rate-limits.md'])(
  'the examples in %s work',
  async (page) => {
    await follow(page, project(), { env: withCommand() });
  },
);

test.each(['docs/writing-a-sink.md', 'docs/typescript.md'])(
  'the code in %s works, and has the right types',
  async (page) => {
    const folder = project({ 'package.json': '{"type": "module"}' });
    await follow(page, folder, { env: withCommand() });
    await typecheck(folder, ['app']);
  },
);

test('the connector in CONTRIBUTING.md is found, runs, and has the right types', async () => {
  const checkout = copyOfCheckout();
  await follow('CONTRIBUTING.md', checkout, { edit: section('Adding a connector') });
  await typecheck(checkout, ['shared/connectors/spool.ts']);
});
