import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createReferenced } from '../../../control/emulation/files-and-values.js';
import { project } from '../../support/cli.js';
import { emulate, resourcesOf, synth } from '../../support/emulated.js';
import * as signed from '../../support/webhook-senders.js';
import { startSecretsManager } from '../services/secrets-server.js';
import { check, run, troy, WITH_META, yaml } from './apps.js';
import { call, HOST } from './peers.js';

const secretOf = (text) => `whsec_${Buffer.from(text).toString('base64')}`;
const [NEW, OLD, WRONG] = ['the new secret', 'the old secret', 'a wrong secret'].map(secretOf);
const PRESETS = ['stripe', 'github', 'slack', 'shopify', 'twilio', 'standard_webhooks'];
const SIGNERS = { ...signed };
const TWIML = '<?xml version="1.0" encoding="UTF-8"?>';
const server = (config) => ({ type: 'http_server', config: { url: 'http://localhost:0', ...config } });

const ROUTES = {
  ...Object.fromEntries(
    PRESETS.map((name) => [`/${name}`, { auth: { [name]: [`\${secret:new}`, `\${secret:old}`] } }]),
  ),
  '/proxied': { auth: { twilio: `\${secret:new}`, public_url: 'https://shop.example/hooks/' } },
  '/open/*': { auth: 'none' },
  '/open/locked/*': {},
};
const ANSWERS = 'select event.answer from in where present event.answer into out;';
const SAYS = 'select {"message": event.Body} from in where present event.Body into out;';
const APP = troy(
  {
    web: server({ routes: ROUTES, reply_timeout_ms: 1000, auth: { bearer: `\${secret:new}` } }),
    print: { type: 'stdio', codec: 'json', postprocessors: ['separate'] },
  },
  [
    ['web', 'print', WITH_META],
    ['web', 'web', ANSWERS],
    ['web', 'web', SAYS],
  ],
);

const HOSTS = {
  async run() {
    const secrets = await startSecretsManager((id) => ({ new: NEW, old: OLD })[id]);
    const app = run(APP, { env: { AWS_ENDPOINT_URL: secrets.url } });
    const printed = () => app.stdout.split('\n').slice(0, -1).map(JSON.parse);
    const url = `http://${HOST}:${await app.port('web')}`;
    return { url, printed, until: app.waitFor, deadLetters: app.deadLetters };
  },
  async emulate() {
    const app = project(APP);
    const cloud = await emulate(app, (await synth(app)).dir);
    await createReferenced([`secret:new=${NEW}`, `secret:old=${OLD}`], cloud.deployed);
    expect(cloud.emulator.urls).toHaveLength(1);
    return { ...cloud, url: cloud.emulator.urls[0].url.replace(/\/$/, '') };
  },
};

describe.each(Object.keys(HOSTS))('under %s', (host) => {
  test('one server takes each sender at its own path, and keeps nothing that is forged or stale', async () => {
    const app = await HOSTS[host]();
    const post = (path, request) => call(app.url + path, request);
    // Spaces and an escape that no parser would write again, so only the raw body matches.
    const bodyOf = (id) => `{ "id": "${id}",  "event_id": "${id}", "name": "caf\\u00e9 ☕" }`;
    const sign = (name, secret, id, more) =>
      name === 'twilio'
        ? signed.twilio(secret, `${app.url}/twilio`, { name: 'café ☕', To: ['b', 'a', 'b'], id }, { id })
        : SIGNERS[name](secret, bodyOf(id), { id, ...more });

    const refused = [];
    for (const name of PRESETS) {
      const good = await sign(name, NEW, 'refused');
      const other = await sign(name === 'github' ? 'shopify' : 'github', NEW, 'refused');
      const changed = { ...good, body: good.body.replace('refused', 'changed') };
      const stale = ['stripe', 'slack', 'standard_webhooks'].includes(name)
        ? [await sign(name, NEW, 'refused', { age: 310 })]
        : [];
      for (const request of [await sign(name, WRONG, 'refused'), changed, other, { body: '{broken' }, ...stale]) {
        refused.push([`/${name}`, request]);
      }
    }
    refused.push(
      ['/standard_webhooks', await sign('standard_webhooks', NEW, 'refused', { age: -900 })],
      ['/slack', signed.slack(WRONG, '{"type":"url_verification","challenge":"abc"}')],
      ['/twilio?more=1', await sign('twilio', NEW, 'refused')],
      // The signature of a URL alone does not vouch for a body.
      [
        '/twilio',
        {
          body: '{}',
          headers: { ...signed.twilio(NEW, `${app.url}/twilio`, {}).headers, 'content-type': 'application/json' },
        },
      ],
      ['/proxied', signed.twilio(NEW, `${app.url}/proxied`, { id: 'refused' })],
      ['/open/locked', { body: '1' }],
      ['/open/x/../locked/y', { body: '1' }],
    );
    for (let at = 0; at < refused.length; at += 8) {
      const some = refused.slice(at, at + 8);
      const answers = await Promise.all(
        some.map(async ([path, request]) => [path, (await post(path, request)).status]),
      );
      expect(answers).toEqual(some.map(([path]) => [path, 401]));
    }
    for (const path of ['/', '/stripe/more', '/opened'])
      expect((await post(path, await sign('stripe', NEW, 'x'))).status).toBe(404);

    expect(await post('/slack', signed.slack(NEW, '{"type":"url_verification","challenge":"abc"}'))).toMatchObject({
      status: 200,
      text: 'abc',
    });
    expect(await post('/slack', { body: 'ssl_check=1&token=t', headers: signed.FORM })).toMatchObject({
      status: 200,
      text: '',
    });

    const statuses = { stripe: 202, github: 202, slack: 200, shopify: 200, twilio: 200, standard_webhooks: 202 };
    const sent = PRESETS.flatMap((name) => [NEW, OLD].map((secret, at) => ({ name, secret, id: `${name}-${at}` })));
    await Promise.all(
      sent.map(async ({ name, secret, id }) => {
        const answer = await post(`/${name}`, await sign(name, secret, id, { age: 200 }));
        const text = name === 'twilio' ? `${TWIML}<Response></Response>` : '';
        expect(answer, id).toMatchObject({ status: statuses[name], text });
      }),
    );
    await app.until(() => app.printed().length >= sent.length);
    expect(app.printed()).toHaveLength(sent.length);
    for (const { name, id } of sent) {
      const { event, meta } = app.printed().find(({ event }) => event.id === id);
      expect(event.name).toBe('café ☕');
      expect(meta).toMatchObject({ route: `/${name}`, webhook: { sender: name, id } });
      expect(Object.keys(meta.http_server.request.headers).join()).not.toMatch(/signature|hmac/);
    }
    expect(await app.deadLetters()).toEqual([]);
  });

  test('Slack and Twilio get their answers in the form that they read', async () => {
    const app = await HOSTS[host]();
    const post = (path, request) => call(app.url + path, request);
    const toSlack = (answer) => post('/slack/', signed.slack(NEW, JSON.stringify({ answer })));
    expect(await toSlack('a "word"')).toMatchObject({ status: 200, text: 'a "word"' });
    expect(await toSlack({ text: 'hi' })).toMatchObject({
      text: '{"text":"hi"}',
      headers: { 'content-type': 'application/json' },
    });

    const fields = { Body: '</Message><Dial>1</Dial> & \0' };
    const text = `${TWIML}<Response><Message>&#60;/Message&#62;&#60;Dial&#62;1&#60;/Dial&#62; &#38; \ufffd</Message></Response>`;
    for (const [path, request] of [
      ['/twilio?to=a%20b', signed.twilio(NEW, `${app.url}/twilio?to=a%20b`, fields, { algorithm: 'HMAC_SHA256' })],
      ['/twilio', signed.twilio(NEW, `https://${HOST}/twilio`, fields)],
      ['/proxied?a=1', signed.twilio(NEW, 'https://shop.example/hooks/proxied?a=1', fields)],
      ['/proxied', signed.twilio(NEW, 'https://shop.example:443/hooks/proxied', fields)],
    ]) {
      expect(await post(path, request), path).toMatchObject({
        text,
        headers: { 'content-type': 'text/xml; charset=utf-8' },
      });
    }

    const toTwilio = (answer, sent = answer) => {
      const path = `/twilio?bodySHA256=${signed.twilioBodyHash(JSON.stringify({ answer }))}`;
      const headers = { ...signed.twilio(NEW, app.url + path, {}).headers, 'content-type': 'application/json' };
      return post(path, { headers, body: JSON.stringify({ answer: sent }) });
    };
    expect((await toTwilio({ say: 'Hello' })).text).toBe(`${TWIML}<Response><Say>Hello</Say></Response>`);
    expect((await toTwilio({ twiml: '<Response><Hangup/></Response>' })).text).toBe('<Response><Hangup/></Response>');
    expect((await toTwilio({ say: 'Hello' }, { say: 'Other' })).status).toBe(401);
    expect((await toTwilio('<Response/>')).status).toBe(500);

    expect(await post('/open/a/b', { body: '{"answer":1}' })).toMatchObject({ status: 200, text: '1' });
    const headers = { authorization: `Bearer ${NEW}` };
    expect(await post('/open/locked/a', { body: '{"answer":2}', headers })).toMatchObject({ status: 200, text: '2' });
    expect(await app.deadLetters(1)).toMatchObject([{ reason: expect.stringContaining('an answer to Twilio is') }]);
  });
});

test('`invoke --path` reaches a route', async () => {
  const { cli } = await HOSTS.emulate();
  const invoke = async (...more) => JSON.parse((await cli(['invoke', 'http', '{"answer":7}', ...more])).stdout);
  expect(await invoke()).toMatchObject({ statusCode: 404 });
  expect(await invoke('--path', '/open/a?b=c')).toMatchObject({ statusCode: 200, body: '7' });
});

test('a wire file and a YAML onramp take a preset, and an old secret that is not set admits nobody', async () => {
  const old = `\${env:NO_OLD_SECRET:-}`;
  const wire = `{monitor, web, http, [{host, "${HOST}"}, {port, 0}, {auth, [{stripe, ["${NEW}", "${old}"]}]}], _}.
    {sink, file, [{path, "seen"}]}. {stack, [file]}.`;
  const web = { type: 'rest', config: { host: HOST, port: 0, auth: { stripe: [NEW, old] } } };
  for (const files of [{ 'app.wire': wire }, yaml({ onramps: { web } }, [['web', 'seen']])]) {
    const app = run(files);
    const url = `http://${HOST}:${await app.port('web')}`;
    expect((await call(url, signed.stripe('', '{"id":1}'))).status).toBe(401);
    expect((await call(url, signed.stripe(NEW, '{"id":2}'))).status).toBe(202);
    expect(await app.seen(1)).toEqual([{ id: 2 }]);
  }
});

test('a bundle has only its own senders, and none of their secrets', async () => {
  const routes = { '/a': { auth: { slack: [NEW, OLD] } }, '/b': {} };
  const app = project(
    troy({ web: server({ routes, auth: { github: WRONG } }), print: { type: 'stdio', codec: 'json' } }, [
      ['web', 'print'],
    ]),
  );
  const { dir, template } = await synth(app);
  const files = readdirSync(dir, { recursive: true }).filter((name) => /\.(mjs|json)$/.test(name));
  const all = files.map((name) => readFileSync(join(dir, name), 'utf8')).join();
  const found = [
    'x-slack-signature',
    'x-github-delivery',
    'stripe-signature',
    'x-twilio',
    'x-shopify',
    'webhook-id',
    NEW,
    OLD,
    WRONG,
  ];
  expect(found.filter((text) => all.includes(text))).toEqual(['x-slack-signature', 'x-github-delivery']);
  expect(resourcesOf(template, 'AWS::Lambda::Url')).toMatchObject([
    [expect.any(String), { Properties: { AuthType: 'NONE' } }],
  ]);
});

test('options that cannot work are refused with their cause', async () => {
  const appWith = (config) =>
    troy({ web: server(config), print: { type: 'stdio', codec: 'json' } }, [['web', 'print']]);
  for (const [config, message] of [
    [{ auth: { strip: 'x' } }, 'did you mean `stripe`?'],
    [{ auth: { stripe: [] } }, 'expected a secret'],
    [{ auth: { stripe: 'x', github: 'y' } }, 'has no option `github`'],
    [{ auth: { twilio: 'x', public_url: 'shop.example' } }, 'expected an http:// or https:// URL'],
    [{ routes: { stripe: {} } }, 'expected a path such as `/stripe`'],
    [{ routes: { '/a': {}, '/a/': {} } }, 'it is the same path as `/a`'],
  ]) {
    const { status, stderr } = await check(appWith(config));
    expect({ status, errors: stderr.match(/error\[|error:/g)?.length }, stderr).toEqual({ status: 1, errors: 1 });
    expect(stderr).toContain(message);
  }
  const mixed = project(appWith({ routes: { '/a': { auth: { github: 'x' } }, '/b': {} } }));
  expect((await mixed.run(['synth', '.'])).stderr).toContain('IAM for all paths or none, so give `/b` another `auth`');
  const { stderr } = await run(appWith({ auth: { standard_webhooks: 'whsec_' } })).done;
  expect(stderr).toContain('a secret of `standard_webhooks` must be base64 after its prefix');
});
