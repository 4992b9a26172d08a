import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { framesFor, storedBytes } from '../../compiler/cost/messages.js';
import { LISTENER_MONTHLY_USD } from '../../compiler/cost/prices.js';
import { wrap } from '../../shared/buffers/envelope.js';
import { packFrames } from '../../shared/buffers/frame.js';
import { firstDelivery } from '../../shared/engine/delivery.js';
import { createEvent } from '../../shared/event.js';
import { project, ROOT, start } from '../support/cli.js';
import { costOf, outputOf, STATELESS, WINDOW_OF_FIVE, webhook } from './apps.js';

const MONTH_S = 730 * 3600;
const PRINT = '{sink, stdout, []}. {stack, [stdout]}.';
const lineOf = (design, name) => design.lines.find((line) => line.name === name);

describe('groundwire cost', () => {
  it("prints the manual's worked example", async () => {
    const manual = readFileSync(join(ROOT, 'docs/cost.md'), 'utf8');
    const [, command, printed] = /```console\n\$ groundwire (.*)\n([\s\S]*?)```/.exec(manual);
    expect(await start(command.split(' ')).done).toEqual({ status: 0, stdout: printed, stderr: '' });
  });

  it('says that packing gains nothing at one event a request, and charges both designs the same', async () => {
    const app = project({ 'app.troy': webhook(STATELESS), 'groundwire.yaml': 'invocation_logs: true' });
    const text = await outputOf(app, ['cost', '.', '--rate', '10/s']);
    expect(text).toContain('Packing gains nothing here');
    expect(text).toMatch(/^Total +(\$[\d.]+) +\1$/m);
  });

  it('names a saving that the setting then makes, and leaves the hand-written side as it was', async () => {
    const app = project({ 'app.troy': webhook(STATELESS) });
    const before = await costOf(app, ['--rate', '10/s']);
    expect(before.savings.map(({ setting }) => setting)).toEqual(['delivery: direct', 'latency: 20s']);
    app.write('groundwire.yaml', 'latency: 20s\nsources: { web: { delivery: direct } }');
    const after = await costOf(app, ['--rate', '10/s']);
    expect(before.groundwire.usd - after.groundwire.usd).toBeCloseTo(before.savings[0].usd + before.savings[1].usd);
    expect([after.savings, after.handWritten, after.groundwire.requests.sqs]).toEqual([[], before.handWritten, 0]);
  });

  it('prices each call, and finds the rate at which a container costs the same', async () => {
    const app = project({ 'app.troy': webhook(STATELESS), 'groundwire.yaml': 'memory: 1024' });
    const bulk = ['--events-per-request', 100, '--messages-per-poll', 1];
    const { groundwire, container } = await costOf(app, ['--rate', '6k/min', ...bulk]);
    // A request a second is two invocations of 20 + 100 * 0.05 ms, and a send, a receive and a delete.
    expect(lineOf(groundwire, 'Lambda requests').usd).toBeCloseTo((2 * MONTH_S * 0.2) / 1e6);
    expect(lineOf(groundwire, 'Lambda duration').usd).toBeCloseTo(2 * MONTH_S * 0.025 * 0.0000133334);
    expect(lineOf(groundwire, 'SQS requests').usd).toBeCloseTo((3 * MONTH_S * 0.4) / 1e6);
    const even = await costOf(app, ['--rate', container.cheaperAbove, ...bulk]);
    expect(even.groundwire.usd / even.container.usd).toBeCloseTo(1, 2);
  });

  it("takes a timer's rate from its schedule, and warns that --rate then has no effect", async () => {
    const app = project({
      'app.wire': `${PRINT} {monitor, metronome, [{interval, 100}]}.
        {monitor, crononome, [{entries, [[{name, hourly}, {expr, "0 0 * * * * *"}]]}]}.`,
    });
    const { stdout, stderr } = await app.run(['cost', '.', '--rate', '5/s', '--json']);
    expect(stderr).toMatch(/warning: --rate has no effect/);
    const { timers, groundwire } = JSON.parse(stdout);
    expect(timers).toEqual([
      { name: 'crononome', rate: expect.closeTo(1 / 3600, 6) },
      { name: 'metronome', rate: expect.closeTo(10) },
    ]);
    expect(lineOf(groundwire, 'Schedule runs').quantity).toBeCloseTo((2 * MONTH_S) / 60);
  });

  it('bills every kind of source, and an idle app for what is always on', async () => {
    const app = project({
      'groundwire.yaml':
        'listeners: fargate\nvpc: {id: vpc-0123abcd, subnets: [subnet-0123abcd], security_groups: [sg-0123abcd]}',
      'app.wire': `${PRINT} {monitor, tcp_server, [{port, 4242}]}. {monitor, sqs, [{queue, "theirs"}]}.
        {monitor, file, [{path, "in.jsonl"}]}. {monitor, ws_server, [{url, "127.0.0.1:0"}]}.
        {monitor, kafka, [{brokers, ["127.0.0.1:9092"]}, {topics, [t]}, {group_id, g}]}.`,
    });
    const busy = await costOf(app, ['--rate', '50/s']);
    expect(lineOf(busy.groundwire, 'WebSocket messages').quantity).toBeCloseTo(10 * MONTH_S);
    expect(busy.groundwire.usd).toBeGreaterThan(LISTENER_MONTHLY_USD);
    const { groundwire: idle } = await costOf(app, ['--rate', '0']);
    expect(idle.lines.filter(({ usd }) => usd !== 0).map(({ name }) => name)).toEqual([
      'SQS idle polling',
      'Alarms',
      'Listeners',
    ]);
    // Three queues, each with two pollers that ask every 20 s.
    expect(lineOf(idle, 'SQS idle polling').quantity).toBeCloseTo((3 * 2 * MONTH_S) / 20);
  });

  it('shares events between competing stacks, in a buffer that only others fill', async () => {
    const app = project({
      'app.wire': `{sink, a, file, [{path, "a"}]}. {sink, b, stdout, []}. {stack, [a]}. {stack, [b]}.`,
    });
    const { entrances, groundwire } = await costOf(app, ['--rate', '1/s', '--messages-per-poll', 1]);
    expect(entrances).toEqual([{ name: 'default', by: 'buffer' }]);
    expect(lineOf(groundwire, 'S3 writes').quantity).toBeCloseTo(MONTH_S / 2);
  });

  it('says when a keeper cannot keep up, and not while fuller batches let it', async () => {
    const app = project({ 'app.troy': webhook(WINDOW_OF_FIVE) });
    expect((await costOf(app, ['--rate', '200/s'])).groundwire.overloaded).toEqual([]);
    expect(await outputOf(app, ['cost', '.', '--rate', '5k/s'])).toContain(
      'main/pipeline/work/keeper would fall behind',
    );
  });

  it.each([
    [[], /say how many events come into `web`/],
    [['--rate', 'fast'], /Write a rate such as 100\/s/],
    [['--rate', '1', '--events-per-request', '0'], /Write a number from 1/],
  ])('refuses %j', async (flags, message) => {
    const app = project({ 'app.troy': webhook(STATELESS) });
    expect(await app.run(['cost', '.', ...flags])).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });

  it('cuts and deflates frames where the real ones are', async () => {
    for (const [events, size] of [
      [500, 600],
      [501, 600],
      [2001, 10],
      [3, 400_000],
    ]) {
      const deliveries = Array(events).fill(firstDelivery('step', 'in', createEvent('x'.repeat(size - 2))));
      expect(framesFor(events, size)).toBe(packFrames(deliveries).length);
    }
    for (const bytes of [32_767, 32_768]) {
      const body = await wrap('frame', 'x'.repeat(bytes), { maxBytes: 1e6, compress: true });
      expect(storedBytes(bytes, { compression: 4 }) < bytes).toBe(body.length < bytes);
    }
  });
});
