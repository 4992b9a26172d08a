import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EventBridge } from '@aws-sdk/client-eventbridge';
import { expect, test } from 'vitest';
import { project, ROOT, until } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';
import { jsonLines } from '../support/recorder.js';
import { mostWithin, peer } from './peer.js';

const FILE = 'enrich-and-pace.wire.ts';
const orders = Array.from({ length: 20 }, (_, id) => ({ id, customerId: `c${id % 2}` }));
const enriched = orders.map((order) => ({ ...order, customer: { name: `/customers/${order.customerId}` } }));

async function example() {
  const crm = await peer(({ path }) => [200, {}, JSON.stringify({ name: path })]);
  const partner = await peer();
  const text = readFileSync(join(ROOT, 'examples/enrich-and-pace', FILE), 'utf8')
    .replace('https://crm.example', crm.url)
    .replace('https://partner.example', partner.url);
  expect(text).not.toContain('https://');
  async function expectAllPaced(mostLookups) {
    await until(() => partner.taken().length >= orders.length);
    expect(partner.taken().sort((a, b) => a.id - b.id)).toEqual(enriched);
    expect(mostWithin(partner.requests, 1000)).toBeLessThanOrEqual(5);
    expect(crm.requests.length).toBeLessThanOrEqual(mostLookups);
  }
  return { app: project({ [FILE]: text }), expectAllPaced };
}

test('orders are enriched and paced under run', async () => {
  const { app, expectAllPaced } = await example();
  await app.run(['send'], { input: jsonLines(orders.map((detail) => ({ detail }))) });
  app.start(['run', FILE]);
  await expectAllPaced(2);
});

test('orders on a bus are enriched and paced under emulate', async () => {
  const { app, expectAllPaced } = await example();
  const cloud = await emulate(app, (await synth(app, [FILE])).dir, { maxInstances: 2 });
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
  const bus = new EventBridge({ endpoint: cloud.emulator.endpoint, region: 'us-east-1', credentials });
  const Entries = orders.map((order) => ({
    EventBusName: 'shop',
    Source: 'shop',
    DetailType: 'OrderPlaced',
    Detail: JSON.stringify(order),
  }));
  for (const part of [Entries.slice(0, 10), Entries.slice(10)]) await bus.putEvents({ Entries: part });
  await expectAllPaced(4);
  expect(cloud.emulator.violations).toEqual([]);
});
