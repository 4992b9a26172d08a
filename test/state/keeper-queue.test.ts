import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { isEmpty } from '../../shared/engine/delivery.js';
import { Engine } from '../../shared/engine/engine.js';
import { splitState } from '../../shared/state/generations.js';
import { groupOfPartition, partitionOfKey } from '../../shared/state/partitions.js';
import { wakeUp } from '../../shared/state/wake-ups.js';
import { seededRandom } from '../support/random.mjs';
import { keeperQueue } from './keeper-queue.js';
import { event, keptStep, query } from './kept-step.js';

const SEEDS = Number(process.env.GROUNDWIRE_KEEPER_SEEDS ?? 1);
const MINUTES = { sink: 'window, [{key, key}, {time, at}, {size, "1m"}]' };
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const keyIn = (partition) => times(99, (n) => `k${n}`).find((key) => partitionOfKey(`"${key}"`, 2) === partition);

beforeEach(() => vi.useFakeTimers({ toFake: ['Date'], now: 1_800_000_000_000 }));
afterEach(() => vi.useRealTimers());

it.each(times(SEEDS, (n) => n + 1))(
  'has each event in its window through faults and splits (seed %i)',
  async (seed) => {
    const random = seededRandom(seed);
    const kept = await keptStep(MINUTES, { partitions: 2 });
    const { store, sent, state, values } = kept;
    const queue = keeperQueue(kept, 2, random);
    store.maxBytes = 700;
    store.around = async (call) => {
      const dice = random();
      if (dice < 0.03) throw new Error('it failed');
      const result = await call();
      if (dice > 0.97) throw new Error('its reply was lost');
      return result;
    };
    const split = async (count) => {
      while (await splitState(state, count).catch(() => true)) await queue.invoke();
      for (let partition = 0; partition < count; partition++) await queue.send([], groupOfPartition(partition));
    };
    const expected = {};
    let downUntil = 0;
    for (let round = 0; round < 150; round++) {
      const [key, at] = [`k${Math.floor(random() * 9)}`, Date.now()];
      const window = `${key} ${new Date(at - (at % 60_000)).toISOString()}`;
      expected[window] = (expected[window] ?? 0) + 1;
      await queue.add(event({ key, at }));
      // Events that are being passed on can be overtaken in a second split.
      if (round === 100) await queue.drain();
      if (round === 50 || round === 100) await split(round === 50 ? 4 : 8);
      if (random() < 0.03) downUntil = round + 30;
      if (round >= downUntil) await queue.drain();
      await queue.pass(random() * 8000);
    }
    do {
      await queue.drain();
      await queue.pass(60_000);
      await queue.drain();
    } while (sent.wakeUps.length > 0);
    expect(sent.dead.map(({ reason }) => reason)).toEqual([]);
    expect(values().length).toBe(Object.keys(expected).length);
    expect(Object.fromEntries(values().map(({ key, start, value }) => [`${key} ${start}`, value]))).toEqual(expected);
  },
);

it('keeps the time of a wake-up that it passes on, so that a backlog behind it is not late', async () => {
  const kept = await keptStep(MINUTES);
  const queue = keeperQueue(kept, 1);
  const add = (at) => queue.add(event({ key: keyIn(1), at }));
  const startMs = Date.now();
  await splitState(kept.state, 2);
  await add(startMs);
  await queue.drain();
  await queue.pass(10_000);
  await queue.add(wakeUp('kept', 1, Date.now()));
  await add(startMs + 20_000);
  do {
    await queue.pass(600_000);
    await queue.drain(1);
  } while (kept.sent.wakeUps.length > 0);
  expect([kept.values(), kept.sent.dead]).toMatchObject([[{ value: 2 }], []]);
});

it('sends what a partition owes when its empty message comes with events for another', async () => {
  const kept = await keptStep({ sink: 'dedupe, [{key, key}, {for, "1d"}]' });
  const keeper = kept.instance();
  const put = kept.store.putLaterVersion.bind(kept.store);
  kept.store.putLaterVersion = (...all) => put(...all).then(() => Promise.reject(new Error('it has crashed')));
  await expect(keeper.take([event({ key: keyIn(0) })])).rejects.toThrow('crashed');
  kept.store.putLaterVersion = put;
  await splitState(kept.state, 2);
  const queue = keeperQueue(kept, 1);
  await queue.send([], groupOfPartition(0));
  await queue.add(event({ key: keyIn(1) }));
  await queue.drain(10);
  expect(kept.values()).toEqual([{ key: keyIn(0) }, { key: keyIn(1) }]);
});

it('sends another wake-up once a second stack shares the step, which changes its name', async () => {
  const { store, instance, sent } = await keptStep(MINUTES);
  await instance().take([event({ key: 'a', at: Date.now() })]);
  const shared = await keptStep(MINUTES, { store, change: (step) => ({ ...step, name: 'kept@one' }) });
  for (let n = 0; n < 2; n++) await shared.instance().take([]);
  expect([...sent.wakeUps, ...shared.sent.wakeUps].map(({ step }) => step)).toEqual(['kept', 'kept@one']);
});

it('takes a wake-up for no event once its step is gone, or has become a sink', async () => {
  const steps = [];
  await keptStep({ sink: 'null, []' }, { change: (step) => steps.push(step) && step });
  const engine = new Engine(steps, { writeLog() {} }, () => false);
  const leftovers = await engine.run(['gone', 'kept'].map((step) => wakeUp(step, 0, Date.now())));
  expect([isEmpty(leftovers), engine.nodes.get('kept').stats.received]).toEqual([true, 0]);
});

it('refuses an event after which the state would be too deep to read back', async () => {
  const kept = await keptStep(
    query(`define script nest script
        use std::range;
        let state = match event.first of case true => 1234567890123456 case _ => state end;
        for range::range(0, event.by) of case (at, n) => let state = [state] end;
        event.by
      end; create script nest; select event from in into nest; select event from nest into out;`),
  );
  for (const by of [900, 2000, 1]) await kept.instance().take([event({ by, first: by === 900 })]);
  expect(kept.values()).toEqual([900, 1]);
  expect(kept.sent.dead).toMatchObject([{ reason: expect.stringContaining('nested more than') }]);
});

it('stops looking for counted events in the partitions of before a split once those records have expired', async () => {
  const { store, instance, state } = await keptStep(MINUTES);
  await splitState(state, 1);
  await splitState(state, 2);
  vi.setSystemTime(Date.now() + 31 * 24 * 3_600_000);
  const read = vi.spyOn(store, 'read');
  await instance().take([event({ key: 'a', at: Date.now() }, 'its-own-id')]);
  expect(read.mock.calls.flat(2).filter((key) => key.startsWith('seen:'))).toHaveLength(1);
});
