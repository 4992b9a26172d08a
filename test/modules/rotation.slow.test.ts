import { expect, test } from 'vitest';
import { serve } from '../connectors/services/loopback.js';
import { lines, project } from '../support/cli.js';

const CLIENT = `export default {
  maxConcurrentCalls: 4,
  setup: ({ key }) => ({ key, running: 0 }),
  async process(n, { state }) {
    state.running++;
    await new Promise((resolve) => setTimeout(resolve, 50 + (n % 4) * 30));
    state.running--;
    console.log(state.key, n);
  },
  destroy: ({ state }) => console.log('destroyed', state.key, state.running),
};`;

test('a module with calls under way is destroyed for a new secret once, and only when they have ended', async () => {
  let secret = 'first';
  const { url } = await serve(() => [200, { SecretString: secret }]);
  const numbers = Array.from({ length: 200 }, (_, n) => n);
  const app = project({
    'groundwire.yaml': 'secrets_ttl: 1',
    'in.jsonl': numbers.join('\n'),
    'client.ts': CLIENT,
    'app.wire': `{monitor, file, [{path, "in.jsonl"}, {close_on_done, true}]}.
      {sink, _, client, client, [{key, "\${secret:api}"}]}.`,
  });
  const run = app.start(['run', '.'], { env: { AWS_ENDPOINT_URL: url } });
  await run.waitFor(/first \d/);
  secret = 'second';
  const printed = lines((await run.done).stdout);
  expect(printed.filter((line) => line.startsWith('destroyed'))).toEqual(['destroyed first 0', 'destroyed second 0']);
  const done = printed.flatMap((line) => /^\w+ (\d+)$/.exec(line)?.[1] ?? []).map(Number);
  expect(done.sort((a, b) => a - b)).toEqual(numbers);
});
