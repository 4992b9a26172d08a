import * as sdk from '@aws-sdk/client-dynamodb';
import dynalite from 'dynalite';
import { describe, expect, it, onTestFinished } from 'vitest';
import { compileApp } from '../../compiler/compile.js';
import { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import { linkSteps } from '../../local/link-steps.js';
import { DynamoState } from '../../shared/aws/dynamo-state.js';
import { revive } from '../../shared/buffers/dead-letter.js';
import { firstDelivery } from '../../shared/engine/delivery.js';
import { Engine } from '../../shared/engine/engine.js';
import { createEvent } from '../../shared/event.js';
import { Keeper } from '../../shared/state/keeper.js';
import { project } from '../support/cli.js';

const COMMANDS = { BatchGetItem: sdk.BatchGetItemCommand, PutItem: sdk.PutItemCommand };

const COUNTING = `define script count state 0 script let state = state + event; state end;
  create script count; select event from in into count; select event from count into out;`;

/** Keepers of one step on a real table. Each call of `fresh` is a new instance of the function. */
async function keepers(sink) {
  const server = dynalite({ createTableMs: 0 });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const client = new sdk.DynamoDBClient({ endpoint: `http://127.0.0.1:${server.address().port}` });
  onTestFinished(() => client.destroy());
  const key = {
    KeySchema: [{ AttributeName: 'key', KeyType: 'HASH' }],
    AttributeDefinitions: [{ AttributeName: 'key', AttributeType: 'S' }],
  };
  await client.send(new sdk.CreateTableCommand({ TableName: 'state', BillingMode: 'PAY_PER_REQUEST', ...key }));

  const app = project({
    'count.trickle': COUNTING,
    'app.wire': `{sink, kept, ${sink}}. {sink, stdout, []}. {stack, [kept, stdout]}.`,
  });
  const linked = await linkSteps(
    await compileApp([app.path('app.wire')], { purpose: 'run', diagnostics: new Diagnostics() }),
  );
  const steps = linked.map(({ step }) => step).filter(({ name }) => name === 'kept');
  const objects = new Map();
  const blobs = {
    put: async (text) => String(objects.set(String(objects.size), text).size - 1),
    get: async (id) => objects.get(id),
    remove: async () => {},
  };
  const sent = { forwarded: [], dead: [] };
  const sender = {
    routes: { blobs },
    async store({ forwarded, dead }) {
      for (const { event } of forwarded) sent.forwarded.push(event.value);
      sent.dead.push(...dead);
    },
  };
  const fresh = () => {
    const engine = new Engine(steps, { writeLog() {} }, () => true);
    return {
      engine,
      keeper: new Keeper({
        instance: 'kept',
        engine,
        sender,
        store: new DynamoState((action, input) => client.send(new COMMANDS[action](input)), 'state', blobs),
      }),
    };
  };
  return { sent, fresh };
}

const one = (lineage, more, value = 1) => ({ ...firstDelivery('kept', 'in', createEvent(value), lineage), ...more });
const PIPELINE = 'pipeline, [{file, "count.trickle"}]';

describe('a keeper', () => {
  it('counts once each of many thousand outputs of one event, and of hundreds of requests', async () => {
    const { sent, fresh } = await keepers(PIPELINE);
    const outputs = Array.from({ length: 5000 }, (_, path) => one('fan', { path, index: 1023 }));
    const requests = Array.from({ length: 250 }, (_, n) => one(`request-${n}`));
    for (const deliveries of [outputs, requests, outputs, requests, [one('last')]])
      await fresh().keeper.take(deliveries);
    expect([sent.forwarded.length, sent.forwarded.at(-1)]).toEqual([5251, 5251]);
  });

  it('tries a dead letter of its own again each time it is redriven', async () => {
    const { sent, fresh } = await keepers(PIPELINE);
    await fresh().keeper.take([one('bad', {}, 'not a number')]);
    for (const round of [0, 1]) await fresh().keeper.take([revive(sent.dead[round])]);
    expect(sent.dead).toHaveLength(3);
  });

  it('hands back nothing that it has marked, however little time is left', async () => {
    const { sent, fresh } = await keepers('libemp_context_sink, []');
    const { engine, keeper } = fresh();
    engine.setDeadline(Date.now() - 1);
    await keeper.take([one('late', {}, ['kind'])]);
    expect(sent.forwarded).toHaveLength(1);
  });
});
