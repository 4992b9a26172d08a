import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from '../support/cli.js';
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

test.each(['docs/webhooks.md', 'docs/aws-events.md', 'docs/s3.md', 'docs/streams.md'])(
  'the fragments of apps in %s pass `check`',
  async (page) => {
    const fragments = readFileSync(join(ROOT, page), 'utf8').match(/(?<=^```ts\n)[\s\S]*?(?=^```$)/gm);
    const env = {
      ORDERS_STREAM_ARN: 'arn:aws:dynamodb:eu-west-1:111122223333:table/orders/stream/2026-01-01T00:00:00.000',
    };
    for (const fragment of fragments) {
      const source = `import { app } from 'groundwire';\nexport default app((wire) => {\n${fragment}});\n`;
      const result = await project({ 'app.wire.ts': source }).run(['check', 'app.wire.ts'], { env });
      expect(result, fragment).toMatchObject({ status: 0, stderr: '' });
    }
  },
);

test('the connector in CONTRIBUTING.md is found, runs, and has the right types', async () => {
  const checkout = copyOfCheckout();
  await follow('CONTRIBUTING.md', checkout, { edit: section('Adding a connector') });
  await typecheck(checkout, ['shared/connectors/spool.ts']);
});
