import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { PutSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { describe, expect, it, onTestFinished } from 'vitest';
import { secretValuesOf } from '../../compiler/aws/secret-values.js';
import { compileApp } from '../../compiler/compile.js';
import { loadRegistry } from '../../compiler/components/registry.js';
import { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import { createReferenced } from '../../control/emulation/files-and-values.js';
import { freePort, project } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';

const PLANTED = 'hunter2-';
const secret = (name) => `"${PLANTED}${name}"`;
const pem = (name) => `"-----BEGIN PRIVATE KEY-----${PLANTED}${name}"`;
const undotted = (key) => key.replaceAll('.', '_');
const CERT = '"-----BEGIN CERTIFICATE-----public"';
const clientTls = (name) => `{tls, [{cert, ${CERT}}, {key, ${pem(name)}}]}`;
const kafkaSecurity = (name) =>
  `{rdkafka_options, [{'security.protocol', sasl_ssl}, {'sasl.mechanism', 'PLAIN'}, {'sasl.username', me}, {'sasl.password', ${secret(name)}},
    {'ssl.certificate.pem', ${CERT}}, {'ssl.key.pem', ${pem(`${name}-key`)}}]}`;
const AUTHS = {
  basic: (name) => `{auth, [{basic, [{username, me}, {password, ${secret(name)}}]}]}`,
  bearer: (name) => `{auth, [{bearer, ${secret(name)}}]}`,
  key: (name) => `{auth, [{elastic_api_key, [{id, me}, {api_key, ${secret(name)}}]}]}`,
};

/** A peer that refuses everything, and quotes the request in its answer. */
async function tellTale() {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.headers);
    response.writeHead(403).end(`${request.url} ${JSON.stringify(request.headers)}`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { requests, host: `127.0.0.1:${server.address().port}` };
}

async function plantedApp() {
  const { host } = await tellTale();
  const closed = await freePort();
  const sinks = {
    database: `postgres, [{host, "127.0.0.1"}, {port, ${closed}}, {user, u}, {dbname, d}, {table, t}, {password, "\${env:FROM_ENV}"}, ${clientTls('pg-key')}]`,
    topic: `kafka, [{brokers, ["127.0.0.1:${closed}"]}, {topic, t}, ${kafkaSecurity('producer')}]`,
    relic: `newrelic, [{license_key, ${secret('license')}}, {endpoint, "http://${host}"}]`,
    relic_insert: `newrelic, [{insert_key, ${secret('insert')}}, {endpoint, "http://${host}"}]`,
    stream: `tcp, [{port, ${closed}}, ${clientTls('tcp-key')}]`,
    web: `http, [{url, "http://me:${PLANTED}userinfo@${host}/?token=${PLANTED}query"}, {headers, [{'X-Api-Key', ${secret('header')}}]}]`,
    web_tls: `http, [{url, "https://${host}"}, ${clientTls('http-key')}]`,
    socket: `ws, [{url, "wss://me:${PLANTED}ws-userinfo@${host}/?token=${PLANTED}ws-query"}, ${clientTls('ws-key')}]`,
    search_tls: `elastic, [{nodes, ["https://${host}"]}, {index, i}, ${clientTls('elastic-key')}]`,
    search_url: `elastic, [{nodes, ["http://me:${PLANTED}node@${host}"]}, {index, i}]`,
    mine: `telltale, [{api_token, ${secret('module')}}, {database, "postgres://h/db?password=${PLANTED}dsn"}]`,
  };
  for (const [kind, auth] of Object.entries(AUTHS)) {
    sinks[`web_${kind}`] = `http, [{url, "http://${host}"}, ${auth(`web-${kind}`)}]`;
    sinks[`socket_${kind}`] = `ws, [{url, "ws://${host}"}, ${auth(`socket-${kind}`)}]`;
    sinks[`search_${kind}`] = `elastic, [{nodes, ["http://${host}"]}, {index, i}, ${auth(`search-${kind}`)}]`;
  }
  const servers = ['http_server', 'ws_server'].flatMap((type) => [
    `{monitor, ${type}_token, ${type}, [{port, 0}, ${AUTHS.bearer(type)}, ${clientTls(`${type}-key`)}], default}.`,
    `{monitor, ${type}_signed, ${type}, [{port, 0}, {auth, [{hmac, [{secret, ${secret(`${type}-hmac`)}}]}]}], default}.`,
  ]);
  const routes = [];
  for (const sender of ['stripe', 'github', 'slack', 'shopify', 'twilio', 'standard_webhooks']) {
    servers.push(`{monitor, ${sender}, http_server, [{port, 0}, {auth, [{${sender}, ${secret(sender)}}]}], default}.`);
    routes.push(`{'/v1.0/${sender}', [{auth, [{${sender}, ${secret(`route-${sender}`)}}]}]}`);
  }
  routes.push(
    `{'/token/*', [${AUTHS.bearer('route')}]}`,
    `{'/signed', [{auth, [{hmac, [{secret, ${secret('route-hmac')}}]}]}]}`,
    `{'/rotating', [{auth, [{github, [${secret('new')}, ${secret('old')}]}]}]}`,
  );
  servers.push(`{monitor, routed, http_server, [{port, 0}, {routes, [${routes.join(', ')}]}], default}.`);
  return project({
    'groundwire.yaml': 'name: planted\nlisteners: fargate\nlistener_cidrs: [203.0.113.0/24]',
    'telltale.ts':
      'export default { setup: (config) => config, process(_, { state }) { throw new Error(state.api_token); } };',
    'app.wire': [
      '{buffer, default, libemp_tee_buffer, []}.',
      `{buffer, far, libemp_sqs_remote_buffer, [{queue_name, far}, {aws_access_id, id}, {aws_access_key, ${secret('aws')}}]}.`,
      `{monitor, kafka, [{brokers, ["127.0.0.1:${closed}"]}, {topics, [orders]}, {group_id, g}, ${kafkaSecurity('consumer')}]}.`,
      `{monitor, tcp_server, [{port, 4242}, ${clientTls('listener-key')}]}.`,
      ...servers,
      ...Object.entries(sinks).map(
        ([name, rest]) => `{sink, ${name}, ${rest}}. {stack, fun(_, _, R) -> {error, R} end, _, [${name}]}.`,
      ),
    ].join('\n'),
    sinkCount: String(Object.keys(sinks).length),
  });
}

describe('secrets', () => {
  it('planted in every secret option are nowhere in the assembly, the logs or the dead letters', async () => {
    const app = await plantedApp();
    const env = { FROM_ENV: `${PLANTED}env` };
    const { dir, stderr } = await synth(app, ['.'], { env });

    const plan = await compileApp([app.dir], { purpose: 'synth', diagnostics: new Diagnostics() });
    const covered = plan.steps.flatMap(
      ({ connector }) =>
        connector?.secrets.map(({ path }) => `${connector.spec?.name} ${path.map(undotted).join('.')}`) ?? [],
    );
    for (const { spec } of (await loadRegistry()).connectors) {
      for (const pattern of spec.secrets ?? [])
        expect(covered).toContainEqual(expect.stringMatching(`^${spec.name} ${pattern.replaceAll('*', '[^.]+')}`));
    }
    expect(JSON.stringify([...secretValuesOf(plan).values()])).toContain(`${PLANTED}module`);
    const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    expect(
      files.filter(({ parentPath, name }) => readFileSync(join(parentPath, name), 'utf8').includes(PLANTED)),
    ).toEqual([]);

    const cloud = await emulate(app, dir);
    const pushed = await cloud.cli(['secrets', 'push', '.'], { env });
    expect(pushed.status, pushed.stderr).toBe(0);
    await cloud.send([{ message: 'hello' }], 'default');
    await cloud.drained();
    const letters = await cloud.deadLetters();
    expect(letters).toHaveLength(Number(app.read('sinkCount')));
    expect(letters.find(({ step }) => step === 'mine').reason).toBe('[secret]');
    const everything = JSON.stringify([letters, cloud.output, stderr, pushed.stderr]);
    expect(everything.match(new RegExp(`.{80}${PLANTED}.{20}`, 'g'))).toBeNull();
    expect(everything).not.toContain(btoa(`me:${PLANTED}`).slice(0, 12));
  }, 400_000);

  it('are fetched at run time, and again after a rotation', async () => {
    const { host, requests } = await tellTale();
    const options = `{url, "http://${host}"}, {auth, [{bearer, "\${secret:hook#token}"}]}, {headers, [{'X-Team', "\${ssm:/team}"}]}`;
    const app = project({
      'groundwire.yaml': 'name: rotating\nsecrets_ttl: 1',
      'app.wire': `{sink, http, [${options}]}. {stack, [http]}.`,
    });
    const cloud = await emulate(app, (await synth(app)).dir);
    await createReferenced(['secret:hook={"token":"first"}', 'ssm:/team=blue'], cloud.deployed);
    await cloud.send([1]);
    await cloud.until(() => requests.length > 0);
    expect(requests[0]).toMatchObject({ authorization: 'Bearer first', 'x-team': 'blue' });

    await new SecretsManagerClient(cloud.deployed.options).send(
      new PutSecretValueCommand({ SecretId: 'hook', SecretString: '{"token":"second"}' }),
    );
    await cloud.until(() => cloud.send([2]).then(() => requests.at(-1).authorization === 'Bearer second'));
    expect(cloud.emulator.violations).toEqual([]);
  });

  it("in a user's module must be text", async () => {
    const app = project({
      'mine.ts': 'export default {};',
      'app.wire': '{sink, mine, [{password, 123456}, {max_tokens, 5}]}. {stack, [mine]}.',
    });
    expect((await app.run(['check', 'app.wire'])).stderr.match(/error\[.*/g)).toEqual([
      expect.stringContaining('`password` looks like a secret'),
    ]);
  });

  it("are not pushed from a variable's default", async () => {
    const app = project({
      'app.wire': '{sink, newrelic, [{license_key, "${env:KEY:-for-my-laptop}"}]}. {stack, [newrelic]}.',
    });
    expect(await app.run(['secrets', 'push', 'app.wire'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("a secret's default is for local runs only"),
    });
  });
});
