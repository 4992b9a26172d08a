import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { expectToPass, runCases, steps } from '../support/app-cases.js';
import { project, ROOT, start } from '../support/cli.js';
import { SAVED_FORMS } from '../wire/support.js';

const WEB = '{monitor, web, http_server, [{port, 1}], _}.';
const sink = (name) => `{sink, ${name}, http_client, [{url, "http://127.0.0.1:9/"}]}.`;
const TWO_SINKS = `${WEB} ${sink('first')} ${sink('second')} {stack, [first, second]}.`;
const withModule = (options = '') => `${WEB} {sink, mine, [${options}]}. ${sink('last')} {stack, [mine, last]}.`;

test('the apps in config/ pass their cases', async () => {
  const { status, stdout, stderr } = await start(['test', 'config'], { cwd: ROOT, input: '' }).done;
  expect({ status, stderr }, stdout).toEqual({ status: 0, stderr: '' });
  expect(stdout).toMatch(/demo\.test\.yaml[\s\S]*orders\.test\.yaml/);
});

test('the real failure policy decides what becomes of an event', () =>
  expectToPass(
    { 'app.wire': TWO_SINKS },
    steps(
      'fail: second',
      'send: {web: [1]}',
      'wait: 30m',
      'dead_letters: []',
      'wait: 30m',
      'dead_letters: [{step: second, attempts: 9, event: 1}]',
      'expect: {first: [1], second: []}',
    ),
    steps(
      'fail: {first: {permanent: true, reason: "no such user", times: 1}}',
      'send: {web: [1, 2]}',
      'dead_letters: [{reason: such user, attempts: 1}]',
      'expect: {second: [2]}',
    ),
    steps(
      'fail: {first: {hang: true, times: 1}}',
      'send: {web: [1]}',
      'wait: 10s',
      'expect: {second: 0}',
      'wait: 2s',
      'expect: {second: [1]}',
    ),
    steps(
      'fail: {first: {times: 1}}',
      'send: {web: [{a: 1, b: 2}, {a: 1, b: 3}]}',
      'wait: 2s',
      'expect: {first: [{a: 1, b: 3}, {a: 1, b: 2}]}',
      'expect: {second: [{a: 1}, {b: 3}]}, partial: true, any_order: true',
    ),
    steps('send: {default: [9007199254740993, 1.0]}', 'expect: {second: [9007199254740993, 1.0]}'),
  ));

test('a FIFO buffer holds its line, and a remote buffer with no reader is a sink', () =>
  expectToPass(
    {
      'app.wire': `{buffer, line, libemp_simple_buffer, [fifo]}. ${TWO_SINKS}
        {buffer, far, libemp_sqs_remote_buffer, [{queue_name, "far"}, {region, "us-east-1"}]}.
        {monitor, clock, libemp_timer_monitor, [], far}.`,
    },
    steps(
      'fail: {first: {times: 2}}',
      'send: {web: [1, 2, 3]}',
      'wait: 3s',
      'expect: {second: []}',
      'wait: 2s',
      'expect: {second: [1, 2, 3]}',
    ),
    `start: 2026-03-01T23:58:30Z\n${steps('wait: 90s', 'expect: {far: [[tick, 59, 23, 1, 3, 0], [tick, 0, 0, 2, 3, 1]]}', 'wait: 1d', 'expect: {far: 1440}')}`,
  ));

test('modules really run, by the virtual clock, and afresh for each case', () =>
  expectToPass(
    {
      'app.wire': withModule('{key, "${secret:api#key}"}, {zone, "${env:ZONE:-north}"}'),
      'mine.ts': `import { readFile } from 'node:fs/promises';
        import { setTimeout as sleep } from 'node:timers/promises';
        let count = 0;
        export default {
          setup: (config) => config,
          async process(_event, { state }) {
            await new Promise((resolve) => setTimeout(resolve, 2000));
            await readFile('app.wire');
            await sleep(3000);
            return { next: { ...state, count: ++count, at: new Date() } };
          },
        };`,
    },
    ...['north', 'south'].map(
      (zone) =>
        `values: {"secret:api#key": abc}\nenv: {${zone === 'south' ? 'ZONE: south' : ''}}\n${steps(
          'send: {web: [1]}',
          'wait: 4999ms',
          'expect: {last: []}',
          'wait: 1ms',
          `expect: {mine: [1], last: [{key: abc, zone: ${zone}, count: 1, at: "2026-01-01T00:00:05.000Z"}]}`,
        )}`,
    ),
    `mock: mine\n${steps('send: {web: [1]}', 'expect: {mine: [1], last: [1]}')}`,
  ));

test('a flow gets metadata and replies, and its linked server takes the answers', () =>
  expectToPass(
    {
      'app.troy': `define flow main flow
        define connector web from http_server with config = {"url": "http://127.0.0.1:1/"} end;
        define connector api from http_client with config = {"url": "http://127.0.0.1:9/"} end;
        define pipeline ask pipeline select [event, $who] from in into out; end;
        define pipeline answer pipeline select {"said": event} from in into out; end;
        create connector web; create connector api; create pipeline ask; create pipeline answer;
        connect /connector/web to /pipeline/ask; connect /pipeline/ask to /connector/api;
        connect /connector/api to /pipeline/answer; connect /pipeline/answer to /connector/web;
      end; deploy flow main;`,
    },
    steps('reply: {api: yes}', 'send: {web: [1]}, meta: {who: ada}', 'expect: {api: [[1, ada]], web: [{said: yes}]}'),
  ));

test('a failing case says where, how and why', async () => {
  const { status, stdout } = await runCases(
    { 'app.wire': TWO_SINKS },
    `name: too soon\n${steps('fail: {second: {reason: busy}}', 'send: {web: [{id: 1}]}', 'expect: {second: [{id: 1}]}')}`,
    steps('fail: {first: {permanent: true}}', 'send: {web: [7]}', 'expect: {second: []}'),
    steps('send: {web: [1, 2]}', 'expect: {first: [2, 1], second: 3}'),
    steps('send: {web: [1]}', 'dead_letters: [{step: first}]'),
    steps('send: {web: [{a: 1}]}', 'expect: {first: [{a: 1, b: 2}]}, partial: true, any_order: true'),
  );
  expect(status).toBe(1);
  expect(stdout).toMatch(/^FAIL app.test.yaml > too soon\n +app.test.yaml:5:15: `second` took other events/);
  expect(stdout).toMatch(/- {"id":1}\n +waiting for a retry: 1 event\n.*\n +0.000s warn second: attempt 1 .*busy/);
  expect(stdout).toMatch(
    /no step expects\n +\+ {"attempts":1,"event":7,"reason":"the test made it fail","step":"first"}/,
  );
  expect(stdout).toMatch(/only the order differs.*\n.*`second`.*\n +expected 3 events, got 2/);
  expect(stdout).toMatch(/the dead letters differ.*\n +- {"step":"first"}/);
  expect(stdout).toMatch(/- {"a":1,"b":2}\n +\+ {"a":1}\n0 passed, 5 failed\n$/);
});

test('a module that connects, or cannot start, fails its case and no other', async () => {
  const files = {
    'app.wire': withModule(),
    'mine.ts': `export default {
      setup() { if (process.env.BROKEN) throw new Error('no luck'); },
      process: () => fetch(process.env.PEER),
    };`,
  };
  let connections = 0;
  const peer = createServer((socket) => socket.destroy(void connections++));
  await new Promise((resolve) => peer.listen(0, '127.0.0.1', resolve));
  const sending = steps('send: {web: [1]}', 'expect: {last: 1}');
  const env = `env: {PEER: "http://127.0.0.1:${peer.address().port}/"}\n`;
  const { stdout } = await runCases(files, `env: {BROKEN: 1}\n${sending}`, env + sending, `mock: [mine]\n${sending}`);
  peer.close();
  expect(stdout).toMatch(
    /case 1\n +cannot start `mine`: no luck\n.*case 2\n +the module `mine` tried to connect, and a test has no network: list `mine` under `mock`\n1 passed/,
  );
  expect(connections).toBe(0);
});

test('a module that keeps a process open is named', async () => {
  const files = {
    'app.wire': withModule(),
    'mine.ts': `import { spawn } from 'node:child_process';
      export default { process: () => new Promise((resolve) => spawn('cat').on('close', resolve)) };`,
  };
  const { stdout } = await runCases(files, steps('send: {web: [1]}', 'expect: {last: 1}'));
  expect(stdout).toContain('the module `mine` kept a process or a server open for 30 s: list `mine` under `mock`');
});

test('all faults in a case file are diagnostics at their place', async () => {
  const { status, stderr } = await runCases(
    { 'app.wire': TWO_SINKS },
    steps('sned: {web: [1]}', 'wait: soon', 'fail: {first: {time: 1}}', 'expect: {first: x}'),
    steps('send: {wbe: [1]}', 'expect: {secnod: []}', 'dead_letters: [{step: frist}]', 'wait: 1s, recover: first'),
    `mock: [first]\n${steps('wait: 1s, partial: true')}`,
    `app: nowhere\n${steps('expect: {first: 0}')}`,
  );
  expect(status).toBe(1);
  expect(stderr.match(/(?<=^app.test.yaml:)\d+:\d+: error\[[\w-]+\]|did you mean.*/gm)).toEqual([
    '2:6: error[unknown-option]',
    'did you mean `send`?',
    '3:6: error[bad-option]',
    '4:21: error[unknown-option]',
    'did you mean `times`?',
    '5:15: error[bad-option]',
    '8:13: error[unknown-step]',
    'did you mean `web`?',
    '9:15: error[unknown-step]',
    'did you mean `second`?',
    '10:22: error[unknown-step]',
    'did you mean `first`?',
    '11:6: error[bad-step]',
    '13:8: error[unknown-step]',
    '14:1: error[empty-case]',
    '15:16: error[bad-step]',
    '17:1: error[no-app]',
  ]);
});

test('a case reads the same however it was saved', async () => {
  const text = steps('send: {web: [é]}', 'expect: {second: ["\\u00e9"]}');
  const forms = Object.entries(SAVED_FORMS).map(([name, save]) => [`${name}.test.yml`, save(text)]);
  const { stdout } = await project({ 'app.wire': TWO_SINKS, ...Object.fromEntries(forms) }).run(['test', '.']);
  expect(stdout).toContain(`\n${forms.length} passed, 0 failed`);
});
