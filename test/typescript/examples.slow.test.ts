import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createTable, dynamoClient, startDynamoDb } from '../connectors/services/dynamodb-server.js';
import { freePort, project, ROOT } from '../support/cli.js';
import { emulate, resourcesOf, synth } from '../support/emulated.js';

const OWN_STEP = join(ROOT, 'examples/own-step');
const ADA = { TableName: 'customers', Item: { id: { S: 'ada' }, plan: { S: 'gold' } } };
const REASON = /own-step\.wire\.ts:10:\d+: there is no customer bob/;

async function postOrders(url) {
  for (const [id, customer] of ['ada', 'bob'].entries()) {
    const request = {
      method: 'POST',
      headers: { authorization: 'Bearer local-token', 'content-type': 'application/json' },
    };
    expect((await fetch(url, { ...request, body: JSON.stringify({ id, customer }) })).status).toBe(202);
  }
}

test('a step of our own reads our table under `run`', async () => {
  const database = await startDynamoDb();
  onTestFinished(database.stop);
  await createTable(database.client, 'customers', { id: 'S' });
  await database.client.putItem(ADA);
  const PORT = String(await freePort());
  const aws = { AWS_REGION: 'us-east-1', AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'test' };
  const run = project().start(['run', OWN_STEP], { env: { ...aws, PORT, AWS_ENDPOINT_URL: database.url } });
  await run.waitFor(/listening/);
  await postOrders(`http://127.0.0.1:${PORT}/`);
  const { stdout, stderr } = await run.stop();
  expect(JSON.parse(stdout)).toEqual({ id: 0, customer: 'ada', plan: 'gold' });
  expect(stderr).toMatch(REASON);
});

test('under `emulate` it does so with its own rights, which only its function has', async () => {
  const work = project();
  const { dir, template } = await synth(work, [OWN_STEP]);
  const granted = resourcesOf(template, 'AWS::IAM::Policy').filter((one) =>
    /table\/customers/.test(JSON.stringify(one)),
  );
  expect(granted.map(([id]) => id)).toEqual([expect.stringMatching(/worker/i)]);

  const cloud = await emulate(work, dir);
  const pushed = await cloud.cli(['secrets', 'push', OWN_STEP], { env: { ORDERS_TOKEN: 'local-token' } });
  expect(pushed.status, pushed.stderr).toBe(0);
  await dynamoClient(cloud.emulator.endpoint).putItem(ADA);
  await postOrders(cloud.deployed.functions.find(({ url }) => url).url);
  await cloud.drained(60_000);
  expect(cloud.printed()).toEqual([{ id: 0, customer: 'ada', plan: 'gold' }]);
  expect(await cloud.deadLetters()).toMatchObject([{ step: 'add-plan', reason: expect.stringMatching(REASON) }]);
  expect(cloud.emulator.violations).toEqual([]);
});

test('the orders app in TypeScript passes the cases of its flow', async () => {
  const cases = readFileSync(join(ROOT, 'config/orders/orders.test.yaml'), 'utf8');
  const app = `app: ${JSON.stringify(join(ROOT, 'examples/orders'))}\n`;
  const work = project({ 'orders.test.yaml': cases.replace(/^name:/gm, `${app}name:`) });
  const { stdout, stderr } = await work.run(['test', 'orders.test.yaml']);
  expect(stdout + stderr).toMatch(/\n2 passed, 0 failed\n$/);
});
