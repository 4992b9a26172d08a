import { join } from 'node:path';
import { testApp } from 'groundwire/testing';
import { expect, onTestFinished, test } from 'vitest';
import { createReferenced } from '../../control/emulation/files-and-values.js';
import { wholeLines } from '../connectors/network/apps.js';
import { startSecretsManager } from '../connectors/services/secrets-server.js';
import { project, ROOT } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';
import * as signed from '../support/webhook-senders.js';

const EXAMPLE = join(ROOT, 'examples/slack-command');
const SECRETS = {
  slack: 'slack-secret',
  twilio: 'twilio-token',
  shopify: 'shop-secret',
  billing: 'whsec_YmlsbGluZyBrZXk=',
};
const REFERENCES = Object.entries(SECRETS).map(([name, value]) => [`secret:${name}`, value]);

const HOSTS = {
  async run() {
    const secrets = await startSecretsManager((name) => SECRETS[name]);
    const work = project();
    const app = work.start(['run', EXAMPLE], { env: { PORT: '0', AWS_ENDPOINT_URL: secrets.url } });
    const [, port] = await app.waitFor(/listening on \S+:(\d+)/);
    return {
      url: `http://127.0.0.1:${port}`,
      send: fetch,
      printed: (count) =>
        app.waitFor(() => wholeLines(app.stdout).length >= count && wholeLines(app.stdout).map(JSON.parse)),
      deadLetters: async () => wholeLines((await app.stop().then(() => work.run(['dlq', 'list', '--json']))).stdout),
    };
  },
  async emulate() {
    const work = project();
    const cloud = await emulate(work, (await synth(work, [EXAMPLE])).dir);
    await createReferenced(
      REFERENCES.map((pair) => pair.join('=')),
      cloud.deployed,
    );
    return {
      url: cloud.emulator.urls[0].url.replace(/\/$/, ''),
      send: fetch,
      printed: (count) => cloud.until(() => cloud.printed().length >= count && cloud.printed()),
      deadLetters: cloud.deadLetters,
    };
  },
  async testApp() {
    const app = await testApp(EXAMPLE, { start: new Date(), values: Object.fromEntries(REFERENCES) });
    onTestFinished(app.close);
    const { request } = app.source('hooks');
    return {
      url: 'https://hooks.example',
      send: request,
      printed: app.sink('print').taken,
      deadLetters: app.deadLetters,
    };
  },
};

test.each(Object.keys(HOSTS))('under %s, a slash command and a text are answered, and only if signed', async (host) => {
  const app = await HOSTS[host]();
  async function post(path, request) {
    const response = await app.send(app.url + path, { method: 'POST', ...request });
    return [response.status, await response.text()];
  }
  const command = signed.formOf({ command: '/order', text: '42', trigger_id: '1.2' });
  expect(await post('/slack', signed.slack(SECRETS.slack, command))).toEqual([
    200,
    '{"response_type":"ephemeral","text":"Order 42 is on its way."}',
  ]);
  expect(
    await post('/sms', signed.twilio(SECRETS.twilio, `${app.url}/sms`, { From: '+15550100', Body: 'hello' })),
  ).toEqual([
    200,
    '<?xml version="1.0" encoding="UTF-8"?><Response><Message>Give an order number.</Message></Response>',
  ]);
  expect((await post('/slack', signed.slack(SECRETS.twilio, command)))[0]).toBe(401);
  expect((await post('/slack', signed.slack(SECRETS.slack, command, { age: 600 })))[0]).toBe(401);
  expect((await post('/orders', await signed.shopify(SECRETS.slack, '{"order":0}')))[0]).toBe(401);

  expect(await post('/orders', await signed.shopify(SECRETS.shopify, '{"order":42}', { id: 's1' }))).toEqual([200, '']);
  expect(await post('/billing', signed.standard_webhooks(SECRETS.billing, '{"paid":42}', { id: 'b1' }))).toEqual([
    202,
    '',
  ]);
  expect(new Set(await app.printed(2))).toEqual(
    new Set([
      { delivery: { sender: 'shopify', id: 's1' }, event: { order: 42 } },
      { delivery: { sender: 'standard_webhooks', id: 'b1' }, event: { paid: 42 } },
    ]),
  );
  expect(await app.deadLetters()).toEqual([]);
});
