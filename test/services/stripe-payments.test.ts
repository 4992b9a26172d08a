import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, project, ROOT } from '../support/cli.js';
import { startHook } from '../support/hook.js';
import { startPostgres } from '../support/postgres.js';
import { stripe } from '../support/webhook-senders.js';

const EXAMPLE = join(ROOT, 'examples/stripe-payments');
const SECRET = 'whsec_stripe-knows-this';

const event = (id, type, payment, status) => ({
  id,
  type: `payment_intent.${type}`,
  data: { object: { id: payment, amount: 500, status } },
});

test.each(['run', 'emulate'])('under %s, stripe-payments takes each event once', { timeout: 300_000 }, async (verb) => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  await postgres.query(readFileSync(join(EXAMPLE, 'schema.sql'), 'utf8'));
  const chat = await startHook();
  const { host, port, password } = postgres.options;
  const database = { PGHOST: host, PGPORT: String(port), PGPASSWORD: password };
  const env = { ...database, PORT: String(await freePort()), STRIPE_SECRET: SECRET, CHAT_URL: chat.url };
  const app = project();
  const running = app.start([verb, EXAMPLE], { env });
  const [, url] = await running.waitFor(/(?:is at|listening on) (http:\S+)/);
  const post = async (one, secret = SECRET) =>
    (await fetch(url, { method: 'POST', ...stripe(secret, JSON.stringify(one)) })).status;
  const rows = async () =>
    (await postgres.query('SELECT id, status FROM payments ORDER BY id')).map(Object.values).join(' ');

  // The chat refuses the first message. Its redrive must not be taken for a duplicate.
  chat.status = 400;
  const failed = event('evt_1', 'payment_failed', 'pi_1', 'requires_payment_method');
  expect([await post(event('evt_0', 'succeeded', 'forged', ''), 'a guess'), await post(failed)]).toEqual([401, 202]);
  await running.waitFor(async () => /dead letter/.test(running.stderr) && (await rows()) !== '');
  chat.status = 200;
  const endpoint = /--endpoint (\S+)/.exec(running.stderr)?.[1];
  const where = verb === 'emulate' ? ['--app', 'stripe-payments', '--endpoint', endpoint] : [];
  await running.waitFor(async () => chat.bodies.length > 0 || !(await app.run(['dlq', 'redrive', ...where])));

  await post(event('evt_2', 'succeeded', 'pi_1', 'succeeded'));
  await running.waitFor(async () => (await rows()) === 'pi_1,succeeded');
  await post(failed);
  await post(event('evt_3', 'payment_failed', 'pi_2', 'canceled'));
  await running.waitFor(async () => chat.bodies.length > 1 && (await rows()).includes('pi_2'));
  expect((await running.stop()).status).toBe(0);
  expect(await rows()).toBe('pi_1,succeeded pi_2,canceled');
  expect(chat.bodies).toEqual([{ text: 'Payment pi_1 of 500 failed' }, { text: 'Payment pi_2 of 500 failed' }]);
});
