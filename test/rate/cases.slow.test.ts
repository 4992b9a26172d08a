import { expect, test } from 'vitest';
import { expectToPass, steps } from '../support/app-cases.js';
import { project } from '../support/cli.js';
import { numbered } from '../support/recorder.js';

const SOURCE = '{monitor, web, http_server, [{port, 8080}], _}.';
const wire = (rate, more = '') => ({
  'app.wire': `${SOURCE} {sink, api, http_client, [{url, "http://api.test"}, {rate, ${rate}}${more}]}. {stack, [api]}.`,
});
const send = (events, source = 'web') => `send: {${source}: ${JSON.stringify(events)}}`;
const taken = (count, sink = 'api') => `expect: {${sink}: ${count}}`;

test('a sink takes its rate and no more, and waiting is no attempt', () =>
  expectToPass(
    wire('"5/m"', ', {retry, [{attempts, 1}]}'),
    steps(
      send(numbered(12)),
      taken(5),
      'wait: 59s',
      taken(0),
      'wait: 1s',
      taken(5),
      'wait: 1m',
      taken(2),
      'dead_letters: []',
    ),
    steps(
      ...[send(numbered(1)), 'wait: 50s', send(numbered(9)), taken(5), 'wait: 59s', taken(1), 'wait: 1s', taken(4)],
    ),
    steps(send(numbered(600)), 'wait: 59m', taken(300), 'wait: 1h', taken(300)),
  ));

test('a retry is a request too', () =>
  expectToPass(
    wire('"2/m"'),
    steps('fail: {api: {times: 2}}', send(numbered(2)), 'wait: 59s', taken(0), 'wait: 2s', taken(2)),
  ));

test('a busy key holds no other', () =>
  expectToPass(
    wire('[{limit, "2/m"}, {key, "user.id"}]'),
    steps(
      send(numbered(50, () => ({ user: { id: 'busy' } }))),
      taken(2),
      send([{ user: { id: 'quiet' } }, {}, {}, {}]),
      taken(3),
      'wait: 1m',
      taken(3),
    ),
  ));

test('a sink that takes several events in a request is limited in requests', () =>
  expectToPass(
    { 'app.wire': `${SOURCE} {sink, api, sqs_producer, [{queue, "jobs"}, {rate, "2/m"}]}. {stack, [api]}.` },
    steps(send(numbered(45)), taken(20), 'wait: 1m', taken(20), 'wait: 1m', taken(5)),
  ));

test("a module's calls are paced, and a 429 that it throws halves the rate until it has recovered", () =>
  expectToPass(
    {
      'app.wire': `${SOURCE} {sink, api, picky, [{rate, "10/s"}]}. {stack, [api]}.`,
      'picky.ts': `export default { process(event, { retryCount }) {
        if (event.refuse && retryCount === 0) throw Object.assign(new Error('slow down'), { status: 429, retryAfterMs: 30000 });
      } };`,
    },
    steps(
      ...[send([{ refuse: true }]), send(numbered(500)), 'wait: 29999ms', taken(0), 'wait: 900ms', taken(5)],
      ...['wait: 2m', taken(496), send(numbered(30)), taken(10)],
    ),
  ));

test("a batch takes a module's calls in turn, and running out of them is no attempt", () =>
  expectToPass(
    {
      'app.wire': `${SOURCE} {sink, api, each, [{rate, "5/m"}, {retry, [{attempts, 1}]}]}.
        {sink, copy, null, []}. {stack, [{pipeline, [{file, "dozen.trickle"}]}, api, copy]}.`,
      'dozen.trickle': `define operator dozen from generic::batch with count = 12 end; create operator dozen;
        select event from in into dozen; select event from dozen into out;`,
      'each.ts': 'export default { process() {} };',
    },
    steps(
      send(numbered(12)),
      'wait: 30s',
      taken(5, 'copy'),
      'wait: 1m',
      taken(5, 'copy'),
      'wait: 2m',
      taken(2, 'copy'),
    ),
  ));

test("a module's own option of that name stays its own", async () => {
  const { status, stderr } = await project({
    'app.wire': '{sink, a, own, [{rate, 0.5}]}. {sink, b, own, [{rate, "10/min"}]}. {stack, [a, b]}.',
    'own.ts': 'export default { process() {} };',
  }).run(['check', 'app.wire']);
  expect([status, stderr.match(/goes to the module, and sets no limit/g)?.length]).toEqual([0, 1]);
});

test('a module that reads its `rate` is limited only by the long form', async () => {
  const files = (rate) => ({
    'app.wire': `${SOURCE} {sink, api, sampler, [{rate, ${rate}}]}. {sink, copy, null, []}. {stack, [api, copy]}.`,
    'sampler.ts': 'export default { setup: ({ rate }) => rate, process() {} };',
  });
  await expectToPass(files('"2/m"'), steps(send(numbered(6)), taken(6, 'copy')));
  await expectToPass(files('[{limit, "2/m"}]'), steps(send(numbered(6)), 'wait: 45s', taken(2, 'copy')));
});

test('a FIFO buffer keeps its order', () =>
  expectToPass(
    {
      'app.wire': `{buffer, line, libemp_simple_buffer, [{fifo, true}]}.
        {sink, api, http_client, [{url, "http://api.test"}, {rate, "2/10s"}]}. {stack, line, [api]}.`,
    },
    steps(send(numbered(7), 'line'), taken(2), 'wait: 30s', taken(JSON.stringify(numbered(7).slice(2)))),
  ));

const FORMATS = {
  troy: {
    'app.troy': `define flow main flow
      define connector web from http_server with codec = "json", config = {"url": "http://localhost:8080"} end;
      define connector api from http_client with codec = "json", rate = {"limit": "2/m", "key": "user"}, config = {"url": "http://api.test"} end;
      define pipeline pass pipeline select event from in into out; end;
      create connector web; create connector api; create pipeline pass;
      connect /connector/web to /pipeline/pass; connect /pipeline/pass to /connector/api;
    end; deploy flow main;`,
  },
  yaml: {
    'app.yaml': `onramp: [{id: web, type: rest, config: {host: localhost, port: 8080}}]
offramp: [{id: api, type: rest, rate: {limit: 2/m, key: user}, config: {endpoint: "http://api.test"}}]
binding: [{id: main, links: {"/onramp/web/{instance}/out": ["/pipeline/system::passthrough/{instance}/in"], "/pipeline/system::passthrough/{instance}/out": ["/offramp/api/{instance}/in"]}}]
mapping: {/binding/main/one: {instance: one}}`,
  },
  typescript: {
    'app.wire.ts': `import { app } from 'groundwire';
      export default app((wire) => {
        wire.from('web', 'http_server', { port: 8080 })
          .to('api', 'http_client', { url: 'http://api.test', rate: { limit: '2/m', key: (event) => event.user.toLowerCase() } });
      });`,
  },
};

test.each(Object.keys(FORMATS))('a rate with a key can be written in %s', (format) =>
  expectToPass(FORMATS[format], steps(send([...'aaab'].map((user) => ({ user }))), taken(3), 'wait: 1m', taken(1))),
);

test('a function of your own is a sink like any other', () =>
  expectToPass(
    {
      'app.wire.ts': `import { app } from 'groundwire';
        const post = (event, { retryCount }) => {
          if (event.refuse && retryCount === 0) throw Object.assign(new Error('slow down'), { status: 429 });
        };
        export default app((wire) => {
          wire.from('web', 'http_server', { port: 8080 }).to('api', post, { rate: { limit: '4/m', key: () => 1 } });
        });`,
    },
    steps(send(numbered(6)), taken(4), 'wait: 1m', taken(2)),
    steps(send([{ refuse: true }]), send(numbered(6)), 'wait: 50s', taken(1)),
  ));

test('an event whose key function throws costs only itself', () =>
  expectToPass(FORMATS.typescript, steps(send([{}, { user: 'a' }]), taken(1), 'dead_letters: [{step: api}]')));

test.each([
  ['5', /such as "5\/s"/],
  ['"5/week"', /such as "5\/s"/],
  ['"0/s"', /from 1 to 1000000 requests/],
  ['"1/2d"', /a span from 1ms to 1d/],
  ['[{limit, "5/s"}, {key, "a..b"}]', /the path of a field/],
])('the rate %s is refused', async (rate, message) => {
  const { status, stderr } = await project(wire(rate)).run(['check', 'app.wire']);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
});
