import { join } from 'node:path';
import { SQS } from '@aws-sdk/client-sqs';
import { expect, onTestFinished, test } from 'vitest';
import { range } from '../connectors/services/apps.js';
import { serve } from '../connectors/services/loopback.js';
import { startSqs } from '../connectors/services/sqs-server.js';
import { project, ROOT } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';

const EXAMPLE = join(ROOT, 'examples/paged-api');
const orders = (count) => range(count).map((n) => ({ id: `order ${n}`, n }));
const inOrder = (messages) => messages.map(({ Body }) => JSON.parse(Body)).sort((a, b) => a.n - b.n);

/** Has 250 orders at first, and fails once on its second page. */
async function startApi() {
  const api = { count: 250, served: [] };
  const { url, requests } = await serve(({ url: { searchParams }, headers }) => {
    if (headers.authorization !== 'Bearer let-me-in') return [401, {}];
    if (requests.length === 2) return [503, {}];
    const all = orders(api.count);
    const from = all.findIndex(({ id }) => id === searchParams.get('after')) + 1;
    const data = all.slice(from, from + Number(searchParams.get('limit')));
    api.served.push(data.length);
    return [200, { data, has_more: from + data.length < all.length }];
  });
  return Object.assign(api, { env: { API_URL: url, API_TOKEN: 'let-me-in' } });
}

test('under run, each order reaches the queue once, through a failed page and a restart', async () => {
  const [api, sqs, work] = [await startApi(), await startSqs(), project()];
  onTestFinished(() => sqs.stop());
  const queue = await sqs.createQueue('new-orders');
  const env = { ...api.env, AWS_ENDPOINT_URL: sqs.url, POLL_INTERVAL: '2s' };
  for (const count of [250, 370]) {
    api.count = count;
    const run = work.start(['run', EXAMPLE, '--keep-state'], { env });
    await run.waitFor(async () => (await queue.drain()).length >= count);
    expect((await run.stop()).status).toBe(0);
    expect(inOrder(await queue.drain())).toEqual(orders(count));
  }
  expect(api.served.filter(Boolean)).toEqual([100, 100, 50, 100, 20]);
});

test('on Lambda, each order reaches the queue once, through a failed page and a redeployment', async () => {
  const [api, work] = [await startApi(), project()];
  const { dir } = await synth(work, [EXAMPLE], { env: api.env });
  const cloud = await emulate(work, dir);
  const pushed = await cloud.cli(['secrets', 'push', EXAMPLE], { env: api.env });
  expect(pushed.status, pushed.stderr).toBe(0);
  const client = new SQS({
    endpoint: cloud.emulator.endpoint,
    credentials: { accessKeyId: 'test', secretAccessKey: 'test' },
  });
  const { QueueUrl } = await client.getQueueUrl({ QueueName: 'new-orders' });
  const taken = [];
  for (const count of [250, 370]) {
    api.count = count;
    await cloud.send([null], 'orders/timer/buffer');
    await cloud.until(async () => {
      for (;;) {
        const { Messages = [] } = await client.receiveMessage({ QueueUrl, MaxNumberOfMessages: 10 });
        if (Messages.length === 0) return taken.length >= count;
        taken.push(...Messages);
        const Entries = Messages.map(({ ReceiptHandle }, at) => ({ Id: `m${at}`, ReceiptHandle }));
        await client.deleteMessageBatch({ QueueUrl, Entries });
      }
    });
    await cloud.drained();
    expect(inOrder(taken)).toEqual(orders(count));
    await cloud.emulator.update(dir);
  }
  expect([await cloud.deadLetters(), cloud.emulator.violations]).toEqual([[], []]);
});
