import { connect } from 'node:net';
import { describe, expect, it } from 'vitest';
import { freePort, project, until } from '../support/cli.js';
import { callsOf, eventsOf, jsonLines, numbered, recorders } from '../support/recorder.js';
import { deadLetters, httpSource, post } from './support.js';

const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => socket.end(() => resolve(true))).on('error', () => resolve(false));
  });

describe('the local store', () => {
  it('accounts for every accepted event, with exact window totals, under repeated kill -9', async () => {
    const port = await freePort();
    const app = project({
      'sum.trickle': `define window w from tumbling with interval = 300000000 end;
        select {"ns": aggr::win::collect_flattened(event.n)} from in[w] into out;`,
    });
    app.write(
      'app.wire',
      `{buffer, default, wal, []}. ${httpSource(port)} ${recorders(app, ['a', 'b', 'totals'])}
       {sink, sum, pipeline, [{file, "sum.trickle"}]}.
       {stack, fun(_, _, _) -> {retry, 3, 5} end, _, [{stack, [sum, totals]}, a, b]}.`,
    );
    const all = numbered(6000, (n) => (n % 97 === 0 ? { b: { fail: n % 2 ? 1 : 9 } } : {}));
    const accepted = new Set();
    let next = 0;
    for (const postsBeforeKill of [3, 9, 5, 12, 7, 10]) {
      const running = app.start(['run', 'app.wire', '--keep-state']);
      await until(() => isListening(port));
      const postNext = async () => {
        const events = all.slice(next, next + 100);
        next += 100;
        if ((await post(port, events)) === 202) for (const { n } of events) accepted.add(n);
      };
      for (let posts = 0; posts < postsBeforeKill; posts++) await postNext();
      await Promise.all([postNext(), running.stop('SIGKILL')]);
    }
    const last = app.start(['run', 'app.wire', '--keep-state']);
    const windowed = () =>
      [...new Set(eventsOf(app, 'totals').map(({ ns }) => JSON.stringify(ns)))].flatMap((ns) => JSON.parse(ns));
    await last.waitFor(async () => {
      const { status, stdout, stderr } = await app.run(['status', '--json']);
      expect(status, stderr).toBe(0);
      return stdout.replace(/.*dead letters.*\n/, '').trim() === '';
    });
    // The last window is held, not waiting, so `status` does not show it.
    await last.waitFor(() => new Set(windowed().filter((n) => accepted.has(n))).size === accepted.size);
    await last.stop();

    expect(accepted.size).toBeGreaterThanOrEqual(4600);
    const dead = new Set((await deadLetters(app)).map(({ event }) => event.n));
    const delivered = new Set(
      callsOf(app, 'b')
        .filter((call) => call.retryCount >= (call.event.b?.fail ?? 0))
        .map(({ event }) => event.n),
    );
    expect([...accepted].filter((n) => !delivered.has(n) && !dead.has(n))).toEqual([]);
    const counted = new Set(windowed());
    expect(windowed()).toHaveLength(counted.size);
    expect([...accepted].filter((n) => !counted.has(n))).toEqual([]);
  });

  it('finds the one event in a write-ahead log that kills the process', async () => {
    const app = project();
    app.write('app.wire', `{buffer, default, wal, []}. ${recorders(app, ['a', 'b'])} {stack, [a, b]}.`);
    await app.run(['send'], { input: jsonLines(numbered(30, (n) => (n === 12 ? { a: { crash: true } } : {}))) });
    await until(async () => (await app.run(['run', 'app.wire', '--for', '1s'])).status === 0);
    expect(await deadLetters(app)).toMatchObject([{ event: { n: 12 }, reason: expect.stringContaining('crashed') }]);
    expect(new Set(eventsOf(app, 'b').map(({ n }) => n)).size).toBe(29);
  });

  it('does not blame a slow event of another buffer for the crashes', async () => {
    const app = project();
    app.write(
      'app.wire',
      `{buffer, default, wal, []}. {buffer, other, wal, []}. ${recorders(app, ['a', 'b', 'c'])}
       {stack, default, [a]}. {stack, other, [b, c]}.`,
    );
    await app.run(['send', '{"n": 0, "a": {"crash": true}}']);
    await app.run(['send', '--buffer', 'other', '{"n": 1, "b": {"sleep": 300}}']);
    await until(async () => (await app.run(['run', 'app.wire', '--for', '1s'])).status === 0);
    expect(await deadLetters(app)).toMatchObject([{ event: { n: 0 }, reason: expect.stringContaining('crashed') }]);
    expect(eventsOf(app, 'c')).toMatchObject([{ n: 1 }]);
  });
});
