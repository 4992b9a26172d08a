import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { project, ROOT } from '../support/cli.js';
import { serve, startPeer } from './support.js';

const EXAMPLE = join(ROOT, 'examples/find-an-event');

describe.each(['run', 'emulate'])('under %s', (verb) => {
  test('find-an-event tells why each order did not arrive, and takes one back once it is mended', async () => {
    let outages = 1;
    const billing = await startPeer(({ order, amount }) =>
      amount < 0 ? 422 : order === 5 && outages-- > 0 ? 503 : 200,
    );
    const app = project();
    const api = verb === 'run' ? ['--api', '127.0.0.1:0'] : [];
    const { running, command, post, traced } = await serve(app, [verb, EXAMPLE, ...api], { BILLING_URL: billing.url });

    const good = await post([{ id: 1, cents: 100 }], { 'groundwire-event-id': 'trace@mine' });
    expect(good).toEqual({ id: expect.stringMatching(/^[\da-f-]{36}:0$/), count: null });
    await running.waitFor(() => billing.bodies.length === 1);
    const orders = [
      { id: 2, cents: 1, test: true },
      { id: 1, cents: 100 },
      { id: 4, cents: -400 },
      { id: 5, cents: 500 },
    ];
    const { id, count } = await post(orders);
    expect(count).toBe('4');
    await running.waitFor(() => billing.bodies.length === 2);
    await traced(`${id}:2`, /it is the dead letter \S+, at billing/);
    const all = await traced(id, /attempt 1 failed/);
    expect(all).toMatch(/:0 +real +dropped: \S*find-an-event.wire.ts:14:\d+: the function did not keep it/);
    expect(all).toMatch(/:1 +once +dropped: \S*find-an-event.wire.ts:15:\d+: it is a duplicate/);
    expect(all).toMatch(/:2 +billing +dead letter: HTTP 422/);
    expect(all.match(/dead letter:/g)).toHaveLength(1);
    expect(all).toMatch(/:3 +billing +attempt 1 failed: HTTP 503/);
    expect(await command('trace', good.id)).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^no drop, retry/),
    });

    const { stdout } = await command('trace', '{"id": 7, "cents": 1250, "note": "local-token"}', '--wait', '2m');
    expect(stdout).toMatch(
      /real +passed to once\n.*once +passed to invoice\n.*invoice +passed to billing\n +\{"order":7,"amount":12.5\}\n.*billing +delivered\n$/,
    );
    if (verb === 'run') expect(stdout).toContain('"note":"[secret]"');

    const [, page] = await running.waitFor(/open the console: (\S+)\n/);
    const get = async (route) => (await fetch(`${page}console/${route}`)).json();
    expect((await get(`trace?id=${id}:1`)).rows).toMatchObject([{ step: 'once', what: 'dropped' }]);

    expect((await command('dlq', 'export', 'refused.jsonl', '--where', 'order=4', '--event', id)).stderr).toContain(
      '1 dead letter copied',
    );
    app.write('refused.jsonl', app.read('refused.jsonl').replace('"amount":-4', '"amount":4'));
    expect(await command('dlq', 'redrive', '--from', 'refused.jsonl')).toMatchObject({ status: 0 });
    await running.waitFor(() => billing.bodies.length === 4);
    expect(billing.bodies.at(-1)).toEqual({ order: 4, amount: 4 });
    expect((await running.stop()).stderr).not.toContain('_trace');
  }, 400_000);
});
