import { expect, test } from 'vitest';
import { freePort, project, until } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';
import { RELEASE } from './release.mjs';

const PUBLISHED = ['.groundwire/published'];
const TRIPLES = `#!config id = "triples"
  define tumbling window three with size = 3 end;
  select aggr::win::collect_flattened(event) from in[three] into out;`;

async function serve(app, command) {
  const url = `http://127.0.0.1:${await freePort()}`;
  const running = app.start(['run', '--api', new URL(url).host, '--keep-state'], { command });
  await running.waitFor(async () => (await fetch(`${url}/version`).catch(() => undefined))?.ok);
  const call = async (method, path, body, type = 'application/yaml') => {
    const response = await fetch(url + path, { method, ...(body && { body, headers: { 'content-type': type } }) });
    return { status: response.status, body: await response.text() };
  };
  return { running, call };
}

async function post(url, ...events) {
  for (const event of events) {
    const sending = () =>
      fetch(url, { method: 'POST', body: String(event), headers: { 'content-type': 'application/json' } });
    expect((await until(() => sending().catch(() => undefined))).status).toBe(202);
  }
}

test('what was published through the release runs on today, with its open window, locally and deployed', async () => {
  const app = project();
  const port = await freePort();
  const old = await serve(app, RELEASE);
  const links = `{"/onramp/web/{instance}/out": ["/pipeline/triples/{instance}/in"], "/pipeline/triples/{instance}/out": ["/offramp/print/{instance}/in"]}`;
  for (const request of [
    ['/onramp', `{id: web, type: rest, codec: json, config: {host: 127.0.0.1, port: ${port}, auth: none}}`],
    ['/offramp', '{id: print, type: stdout, codec: json}'],
    ['/pipeline', TRIPLES, 'application/vnd.trickle'],
    ['/binding', `{id: main, links: ${links}}`],
    ['/binding/main/01', '{instance: "01"}'],
  ])
    expect(await old.call('POST', ...request)).toMatchObject({ status: 201 });
  const paths = ['/onramp', '/onramp/web', '/offramp/print', '/pipeline/triples', '/binding/main', '/binding/main/01'];
  const shown = ({ call }) => Promise.all(paths.map((path) => call('GET', path)));
  const published = await shown(old);
  await post(`http://127.0.0.1:${port}/`, 1, 2);
  await old.running.stop();
  const oldStack = await synth(app, PUBLISHED, { out: '.old', command: RELEASE });

  const today = await serve(app);
  await post(`http://127.0.0.1:${port}/`, 3);
  await today.running.waitFor(/\[1,2,3\]/);
  expect(await shown(today)).toEqual(published);
  await today.running.stop();

  let writes = 0;
  const onCall = ({ action }) => {
    if (action.endsWith('PutItem')) writes++;
  };
  const cloud = await emulate(app, oldStack.dir, { onCall });
  const { url } = cloud.deployed.functions.find((one) => one.url);
  await post(url, 4, 5);
  await cloud.until(() => writes > 0);
  await cloud.drained();
  await cloud.emulator.update((await synth(app, PUBLISHED, { out: '.today' })).dir);
  await post(url, 6);
  await cloud.until(() => cloud.printed().length > 0);
  expect(cloud.printed().map((window) => window.sort())).toEqual([[4, 5, 6]]);
});

test('each route of the release answers as it did', async () => {
  const [old, today] = await Promise.all([serve(project(), RELEASE), serve(project())]);
  const { paths } = JSON.parse((await old.call('GET', '/openapi.json')).body);
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).flatMap((method) =>
      method === 'parameters' ? [] : [[method.toUpperCase(), path.replace(/{\w+}/g, 'x')]],
    ),
  );
  expect(routes.length).toBeGreaterThan(25);
  for (const route of [
    ...routes,
    ...['/', '/metrics', '/openapi.json', '/openapi.yaml'].map((path) => ['GET', path]),
  ]) {
    const [was, is] = await Promise.all([old.call(...route), today.call(...route)]);
    expect(is.status, route.join(' ')).toBe(was.status);
    // A missing route has the status of a missing artefact, and another text.
    if (was.status === 404) expect(is.body, route.join(' ')).toBe(was.body);
  }
});
