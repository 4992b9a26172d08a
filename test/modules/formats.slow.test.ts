import { describe, expect, test } from 'vitest';
import { freePort, project } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';

const ORDERS = `export default { process(order, { meta, reply, id }) {
  if (order.quiet) return { drop: true, reason: 'it asked for quiet' };
  const { method } = meta.request ?? meta.http_server.request;
  reply({ took: order.n, method }, { status: 201, headers: { 'x-event': id, 'set-cookie': ['a=1', 'b=2'] } });
  return { next: { stored: order.n } };
} };`;

const APPS = {
  wire: (port) => ({
    'app.wire': `{monitor, web, http_server, [{port, ${port}}, {auth, none}, {linked, true}], _}.
      {sink, orders, []}. {sink, stdout, []}. {stack, [orders, stdout]}.`,
  }),
  troy: (port) => ({
    'app.troy': `define flow main flow
      define connector web from http_server with config = {"port": ${port}, "auth": "none"}, linked = true end;
      define connector orders from orders;
      define connector print from stdout;
      define pipeline pass pipeline select event from in into out; end;
      create connector web; create connector orders; create connector print;
      create pipeline before from pass; create pipeline later from pass;
      connect /connector/web to /pipeline/before;
      connect /pipeline/before to /connector/orders;
      connect /connector/orders to /pipeline/later;
      connect /pipeline/later to /connector/print;
    end; deploy flow main;`,
  }),
  yaml: (port) => ({
    'app.yaml': `
onramp: [{id: web, type: rest, linked: true, config: {port: ${port}, auth: none}}]
offramp: [{id: orders, type: orders}]
binding:
  - id: main
    links:
      /onramp/web/1: [/pipeline/system::passthrough/before]
      /pipeline/system::passthrough/before: [/offramp/orders/1]
      /offramp/orders/1/out: [/pipeline/system::passthrough/later]
      /pipeline/system::passthrough/later: [/offramp/system::stdout/1]
mapping: {/binding/main/1: {}}`,
  }),
};

const post = (url, order) =>
  fetch(url, { method: 'POST', body: JSON.stringify(order), headers: { 'content-type': 'application/json' } });

async function expectAnswers(url) {
  const answers = await Promise.all([1, 2].map((n) => post(url, { n })));
  expect(answers.map(({ status }) => status)).toEqual([201, 201]);
  expect(await Promise.all(answers.map((one) => one.json()))).toEqual([1, 2].map((took) => ({ took, method: 'POST' })));
  expect(answers[0].headers.getSetCookie()).toEqual(['a=1', 'b=2']);
  expect(new Set(answers.map(({ headers }) => headers.get('x-event'))).size).toBe(2);
  expect((await post(url, { quiet: true })).status).toBe(202);
}

describe.each(Object.keys(APPS))('one module answers a request and passes its event on, in %s', (format) => {
  test('under run', async () => {
    const port = await freePort();
    const run = project({ ...APPS[format](port), 'orders.ts': ORDERS }).start(['run', '.'], {
      env: { RUST_LOG: 'debug' },
    });
    await run.waitFor(/listening/);
    await expectAnswers(`http://127.0.0.1:${port}`);
    const { stdout, stderr } = await run.stop();
    expect(stdout.trim().split('\n').sort()).toEqual(['{"stored":1}', '{"stored":2}']);
    expect(stderr).toMatch(/dropped \S+: it asked for quiet/);
  });

  test('on Lambda', async () => {
    const app = project({ ...APPS[format](8080), 'orders.ts': ORDERS });
    const cloud = await emulate(app, (await synth(app)).dir);
    await expectAnswers(cloud.emulator.urls[0].url);
    await cloud.drained();
    expect(cloud.printed().sort((a, b) => a.stored - b.stored)).toEqual([{ stored: 1 }, { stored: 2 }]);
    expect(cloud.emulator.violations).toEqual([]);
  });
});

test('a monitor is a source in a flow, and an onramp in YAML', async () => {
  const app = project({
    'pages.ts':
      'export default { poll: ({ emit, name, cursor = 0 }) => (emit([name, cursor]), { cursor: cursor + 1 }) };',
    'app.troy': `define flow main flow
      define connector flowing from pages with config = {"interval": 100} end;
      define connector print from stdout;
      define pipeline pass pipeline select event from in into out; end;
      create connector flowing; create connector print; create pipeline pass;
      connect /connector/flowing to /pipeline/pass;
      connect /pipeline/pass to /connector/print;
    end; deploy flow main;`,
    'app.yaml': `
onramp: [{id: ramp, type: pages, config: {interval: 100}}]
binding:
  - id: main
    links:
      /onramp/ramp/1: [/pipeline/system::passthrough/1]
      /pipeline/system::passthrough/1: [/offramp/system::stdout/1]
mapping: {/binding/main/1: {}}`,
  });
  const run = app.start(['run', '.']);
  await run.waitFor(/\["flowing",2\]/);
  await run.waitFor(/\["ramp",2\]/);
  expect(run.stderr).toContain('its cursor ends with the run, unless that has --keep-state');
});

test('the control API runs a module that a file names, and refuses to publish one', async () => {
  const [port, apiPort] = [await freePort(), await freePort()];
  const app = project({ ...APPS.yaml(port), 'orders.ts': ORDERS });
  const run = app.start(['run', '.', '--api', `127.0.0.1:${apiPort}`]);
  await run.waitFor(() => fetch(`http://127.0.0.1:${apiPort}/version`).catch(() => undefined));
  await run.waitFor(() => post(`http://127.0.0.1:${port}`, { quiet: true }).catch(() => undefined));
  await expectAnswers(`http://127.0.0.1:${port}`);
  const published = await post(`http://127.0.0.1:${apiPort}/offramp`, { id: 'other', type: 'orders' });
  expect([published.status, await published.text()]).toEqual([400, expect.stringContaining('no offramp type')]);
});

test('an id is the same after a retry and a redrive', async () => {
  const app = project({
    'in.jsonl': '1\n1\n',
    'app.wire': `{monitor, file, [{path, "in.jsonl"}, {close_on_done, true}]}.
      {sink, _, own, own, [{retry, [{attempts, 2}]}]}.`,
    'own.ts': `export default { process(_, { id }) { console.log(id); if (!process.env.MENDED) throw new Error('no'); } };`,
  });
  const ids = ({ stdout }) => stdout.trim().split('\n');
  const failed = ids(await app.run(['run', '.']));
  expect([failed.length, new Set(failed).size]).toEqual([4, 2]);
  app.write('in.jsonl', '');
  expect((await app.run(['dlq', 'redrive'])).status).toBe(0);
  expect(new Set(ids(await app.run(['run', '.'], { env: { MENDED: '1' } })))).toEqual(new Set(failed));
});

test.each([
  ['{buffer, libemp_simple_buffer, [fifo]}. {sink, _, orders, orders, []}.', 'its events wait in the FIFO buffer'],
  ['{sink, _, a, orders, []}. {sink, _, b, orders, []}.', 'several stacks compete'],
  ['{sink, _, out, stdout, []}.', 'no module of yours gets its events'],
])('`linked` with %s is a warning', async (terms, why) => {
  const wire = `${terms} {monitor, web, http_server, [{port, 1}, {linked, true}], _}.`;
  const { status, stderr } = await project({ 'app.wire': wire, 'orders.ts': ORDERS }).run(['check', '.']);
  expect([status, stderr]).toEqual([0, expect.stringContaining(`\`linked\` has no effect on \`web\`: ${why}`)]);
});

test('`linked` changes no deployment whose modules never answer', async () => {
  const templateWith = async (linked) => {
    const app = project({
      'groundwire.yaml': 'name: shop',
      'app.wire': APPS.wire(1)['app.wire'].replace('{linked, true}', `{linked, ${linked}}`),
      'orders.ts': `export default { async process() {
        const reply = await fetch('https://api.test'); // We do not .reply() here.
        if (!reply.ok) throw new Error('refused');
      } };`,
    });
    return (await synth(app)).template;
  };
  expect(await templateWith(true)).toEqual(await templateWith(false));
});

test('a reply of XML, CSV or an image is sent as it is, and JSON stays JSON', async () => {
  const port = await freePort();
  const orders = `export default { process: ({ type, text, bytes }, { reply }) =>
    reply(text ?? Buffer.from(bytes), { headers: { 'content-type': type } }) };`;
  const run = project({ ...APPS.wire(port), 'orders.ts': orders }).start(['run', '.']);
  await run.waitFor(/listening/);
  const bodyOf = async (order) => Buffer.from(await (await post(`http://127.0.0.1:${port}`, order)).arrayBuffer());
  for (const type of ['text/xml; charset=utf-8', 'application/xml', 'image/svg+xml', 'text/csv'])
    expect(String(await bodyOf({ type, text: '<a b="é"/>' })), type).toBe('<a b="é"/>');
  expect([...(await bodyOf({ type: 'image/png', bytes: [255, 0] }))]).toEqual([255, 0]);
  expect(String(await bodyOf({ type: 'application/problem+json', text: 'no' }))).toBe('"no"');
});

test('a reply can be text, and one with a wrong status fails its event', async () => {
  const port = await freePort();
  const orders = `export default { process: ({ status }, { reply }) =>
    reply('<b>é</b>', { status, headers: { 'Content-Type': 'text/html' } }) };`;
  const run = project({ ...APPS.wire(port), 'orders.ts': orders }).start(['run', '.']);
  await run.waitFor(/listening/);
  const answer = await post(`http://127.0.0.1:${port}`, {});
  expect([answer.status, await answer.text()]).toEqual([200, '<b>é</b>']);
  expect((await post(`http://127.0.0.1:${port}`, { status: 99 })).status).toBe(202);
  await run.waitFor(/dead letter after 1 attempt: the status of a reply must be/);
});
