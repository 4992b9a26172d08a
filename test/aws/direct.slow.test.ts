import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { project } from '../support/cli.js';
import { emulate, resourcesOf, synth } from '../support/emulated.js';
import { callsOf, eventsOf, recorders } from '../support/recorder.js';

const server = (more = '') => `{monitor, web, http_server, [{port, 8080}, {auth, none}${more}], _}.`;
const DIRECT = ', {delivery, direct}, {direct_timeout_ms, 1500}';
const JSON_TYPE = { 'content-type': 'application/json' };

async function deploy(app, options = {}) {
  const calls = [];
  const { dir, template } = await synth(app);
  const cloud = await emulate(app, dir, { onCall: (call) => calls.push(call), ...options });
  const { url } = cloud.deployed.functions.find(({ trigger }) => trigger === 'http');
  return {
    cloud,
    url,
    template,
    post: async (event) =>
      (await fetch(url, { method: 'POST', headers: JSON_TYPE, body: JSON.stringify(event) })).status,
    sends: () => calls.filter(({ action }) => action === 'SendMessageBatch').length,
  };
}

describe('with `delivery: direct`', () => {
  it('a good event meets no queue, and the others are retried, waited for or dead-lettered', async () => {
    const app = project({});
    const sinks = recorders(app, ['a', 'b']);
    app.write('app.wire', `${server(DIRECT)} ${sinks} {stack, [{a, fun(_, _, _) -> {retry, 1, 3000} end}, b]}.`);
    let isSqsDown = false;
    const faults = { onCall: ({ service }) => (isSqsDown && service === 'sqs' ? 'fail' : undefined) };
    const { cloud, post, sends } = await deploy(app, { faults });
    const attemptsAt = (sink, n) =>
      callsOf(app, sink).flatMap(({ event, retryCount }) => (event.n === n ? [retryCount] : []));

    // On a busy machine, the first request may spend its time on loading.
    await post({ n: 0 });
    await cloud.drained();
    const before = sends();
    expect(await post({ n: 1 })).toBe(202);
    expect([attemptsAt('b', 1), sends()]).toEqual([[0], before]);

    expect(await post({ n: 2, a: { fail: 1 } })).toBe(202);
    expect(await post({ n: 3, b: { fail: 1, permanent: true } })).toBe(202);
    isSqsDown = true;
    expect(await post({ n: 4, a: { fail: 1 } })).toBe(503);
    isSqsDown = false;
    expect(await post({ n: 5, a: { sleep: 2500 } })).toBe(202);
    await cloud.drained();

    expect([2, 4, 5].map((n) => [attemptsAt('a', n), attemptsAt('b', n)])).toEqual([
      [[0, 1], [0]],
      [[0], []],
      [[0, 0], [0]],
    ]);
    expect((await cloud.deadLetters()).map(({ event }) => event.n)).toEqual([3]);
    expect(cloud.emulator.violations).toEqual([]);
  });

  it('competing stacks still share the events, and a stateful step gets its own in one message', async () => {
    const app = project({
      'groundwire.yaml': 'latency: 2s\nsources: { web: { delivery: direct } }',
      'pairs.trickle': `define window two from tumbling with size = 2 end;
        select {"sum": aggr::stats::sum(event.n)} from in[two] into out;`,
    });
    const declared = `${recorders(app, ['a', 'b', 'sums'])} {sink, pairs, pipeline, [{file, "pairs.trickle"}]}.`;
    app.write('app.wire', `${server()} ${declared} {stack, [a, pairs, sums]}. {stack, [b]}.`);
    const { cloud, post } = await deploy(app);
    for (let n = 0; n < 24; n++) expect(await post({ n })).toBe(202);
    await cloud.drained();

    const [a, b] = ['a', 'b'].map((sink) => eventsOf(app, sink).map(({ n }) => n));
    expect([...a, ...b].sort((x, y) => x - y)).toEqual([...Array(24).keys()]);
    expect(Math.min(a.length, b.length)).toBeGreaterThan(8);
    expect(eventsOf(app, 'sums')).toHaveLength(a.length >> 1);
    const reports = () => cloud.output.stdout.map((line) => JSON.parse(line)).filter(({ step }) => step === 'b');
    expect(reports().length, 'counts are held back').toBeLessThan(b.length);
    await sleep(2000);
    await post({ n: 24 });
    const reported = () => reports().reduce((sum, { delivered }) => sum + delivered, 0);
    await cloud.until(() => reported() === eventsOf(app, 'b').length);
    expect(cloud.emulator.violations).toEqual([]);
  });

  it('an answer keeps its whole time, while a slow step beside it is left to the worker', async () => {
    const app = project({
      'app.wire.ts': `import { setTimeout as sleep } from 'node:timers/promises';
        import { app } from 'groundwire';
        export default app((wire) => {
          const web = wire.from('web', 'http_server', { port: 8080, auth: 'none', delivery: 'direct', direct_timeout_ms: 200 });
          web.map('look_up', (event) => sleep(400, event)).reply('answer', ({ n }) => ({ twice: 2 * n }));
          web.map('enrich', (event) => sleep(400, event)).to('print', 'stdout');
        });`,
    });
    const { cloud, url, sends } = await deploy(app);
    const answer = await fetch(url, { method: 'POST', headers: JSON_TYPE, body: '{"n":2}' });
    expect([answer.status, await answer.text(), sends()]).toEqual([200, '{"twice":4}', 1]);
    await cloud.drained();
    expect([cloud.printed(), await cloud.deadLetters()]).toEqual([[{ n: 2 }], []]);
  });

  it("a sink has its worker's grants, and a dead letter from behind either of two buffers can be redriven", async () => {
    const app = project({
      'groundwire.yaml': `sources: { web: { delivery: direct } }
functions: { first/worker: { grants: [{ actions: ["ses:SendEmail"], resources: ["*"] }] } }`,
    });
    app.write(
      'app.wire.ts',
      `import { existsSync } from 'node:fs';
      import { app } from 'groundwire';
      const check = (name) => (event) => {
        if (existsSync(${JSON.stringify(app.path('mended'))})) return { ...event, name };
        throw Object.assign(new Error('broken'), { permanent: true });
      };
      export default app((wire) => {
        const web = wire.from('web', 'http_server', { port: 8080, auth: 'none' });
        for (const name of ['first', 'second']) web.buffer(name).map(name + '_check', check(name)).to(name + '_print', 'stdout');
      });`,
    );
    const { cloud, post, template } = await deploy(app);
    expect(await post({ n: 1 })).toBe(202);
    await cloud.until(async () => (await cloud.depth()).dead === 2);
    app.write('mended', '');
    expect((await cloud.cli(['dlq', 'redrive'])).stderr).toContain('2 dead letters redriven');
    await cloud.drained();
    expect(await cloud.deadLetters()).toEqual([]);
    expect(
      cloud
        .printed()
        .map(({ name }) => name)
        .sort(),
    ).toEqual(['first', 'second']);

    const granted = resourcesOf(template, 'AWS::IAM::Policy').filter((one) =>
      /ses:SendEmail/.test(JSON.stringify(one)),
    );
    expect(granted.map(([id]) => /first|second|web/i.exec(id)[0].toLowerCase()).sort()).toEqual(['first', 'web']);
  });

  it('events that were queued before the change are still delivered, and no queue is replaced', async () => {
    const flow = (delivery) => `define flow main flow
      define connector web from http_server with
        config = {"url": "http://127.0.0.1:0", "auth": "none", "delivery": "${delivery}"}
      end;
      define connector log from stdio with postprocessors = ["separate"] end;
      define pipeline pass pipeline select event from in into out; end;
      create connector web; create connector log; create pipeline pass;
      connect /connector/web to /pipeline/pass; connect /pipeline/pass to /connector/log;
    end; deploy flow main;`;
    const app = project({ 'app.troy': flow('queued') });
    let delayMs = 8000;
    const { cloud, post } = await deploy(app, { faults: { onMessage: () => ({ delayMs }) } });
    app.write('app.troy', flow('direct'));
    const { dir } = await synth(app, ['.'], { out: '.direct' });
    expect(await post({ n: 1 })).toBe(202);
    delayMs = 0;
    await cloud.emulator.update(dir);
    await cloud.until(() => cloud.printed().length === 1);
    expect([cloud.printed(), await cloud.deadLetters()]).toEqual([[{ n: 1 }], []]);
  });
});

it('`latency` is shared among the waits on the longest way, and sets the batch', async () => {
  const app = project({
    'groundwire.yaml': 'latency: 7s',
    'count.trickle':
      'define window w from tumbling with size = 2 end; select aggr::stats::count() from in[w] into out;',
    'app.wire': `${server()} {sink, count, pipeline, [{file, "count.trickle"}]}. {sink, stdout, []}.
      {stack, [count, stdout]}.`,
  });
  const { template } = await synth(app);
  const mappings = resourcesOf(template, 'AWS::Lambda::EventSourceMapping').map(([, { Properties }]) => [
    Properties.BatchSize,
    Properties.MaximumBatchingWindowInSeconds,
  ]);
  expect(mappings.sort()).toEqual([
    [10, undefined],
    [300, 3],
  ]);
  const logging = resourcesOf(template, 'AWS::Lambda::Function').map(([, one]) => one.Properties.LoggingConfig);
  const quiet = { LogFormat: 'JSON', SystemLogLevel: 'WARN', ApplicationLogLevel: 'TRACE' };
  expect(logging).toMatchObject([quiet, quiet, quiet]);
});
