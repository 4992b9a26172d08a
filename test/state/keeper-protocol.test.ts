import { afterEach, describe, expect, it, vi } from 'vitest';
import { partitionsOf } from '../../control/state/saved-states.js';
import { wrap } from '../../shared/buffers/envelope.js';
import { writeFrame } from '../../shared/buffers/frame.js';
import { consumeWithState } from '../../shared/state/consume-with-state.js';
import { resetState, splitState } from '../../shared/state/generations.js';
import { groupOfPartition, partitionOfKey } from '../../shared/state/partitions.js';
import { readAside } from '../../shared/state/set-aside.js';
import { storeValue } from '../../shared/values/stored.js';
import { MemoryState } from '../support/memory-state.mjs';
import { seededRandom } from '../support/random.mjs';
import { event, keptStep, query } from './kept-step.js';

const SEEDS = Number(process.env.GROUNDWIRE_KEEPER_SEEDS ?? 1);
const sumsBy = (size) => `define window some from tumbling with size = ${size} end;
  select {"key": group[0], "sum": aggr::stats::sum(event.n)} from in[some] group by set(event.key) into out;`;
const SUMS = query(sumsBy(3));
const DEDUPE = { sink: 'dedupe, [{key, key}, {for, "3d"}]' };
const COUNTS = query(`define script count state {} script
    let state[event.key] = match present state[event.key] of case true => state[event.key] + 1 case _ => 1 end;
    {"key": event.key, "count": state[event.key]}
  end; create script count; select event from in into count; select event from count into out;`);
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const sorted = (values) => values.map((one) => JSON.stringify(one)).sort();
const messageOf = async (deliveries, more) => ({
  ...{ id: crypto.randomUUID(), receiveCount: 1, sentAtMs: Date.now(), ...more },
  body: await wrap('frame', writeFrame(deliveries), { maxBytes: Infinity }),
});
const clock = () => vi.useFakeTimers({ toFake: ['Date'] });
const pass = (ms) => vi.setSystemTime(Date.now() + ms);

afterEach(() => vi.useRealTimers());

function expectedOf(kind, values) {
  const byKey = [...new Set(values.map(({ key }) => key))].map((key) => values.filter((one) => one.key === key));
  if (kind === DEDUPE) return byKey.map(([first]) => first);
  if (kind === COUNTS) return byKey.flatMap((own) => own.map(({ key }, at) => ({ key, count: at + 1 })));
  return byKey.flatMap((own) =>
    times(Math.floor(own.length / 3), (at) => {
      return { key: own[0].key, sum: own.slice(3 * at, 3 * at + 3).reduce((sum, { n }) => sum + n, 0) };
    }),
  );
}

describe.each(times(SEEDS, (n) => n + 1))(
  'with failed calls, lost replies, stalled writers and splits (seed %i)',
  (seed) => {
    it.each([
      ['windows', SUMS],
      ['a dedupe', DEDUPE],
      ["a script's state", COUNTS],
    ])('every output is exact for %s', async (_, kind) => {
      clock();
      const random = seededRandom(seed);
      const pick = (all) => all[Math.floor(random() * all.length)];
      const { store, instance, values, state, sent } = await keptStep(kind);
      store.maxBytes = 700;
      const stalled = [];
      let onStall = null;
      store.around = async (call) => {
        const dice = random();
        if (dice < 0.02) throw new Error('it failed');
        if (dice < 0.03 && onStall) await new Promise((resume) => onStall(stalled.push(resume)));
        const result = await call();
        if (dice > 0.98) throw new Error('its reply was lost');
        return result;
      };
      const idle = [];
      const running = [];
      // An instance that stalls is given up on, as by Lambda, and goes on much later.
      const attempt = (work) =>
        new Promise((resolve) => {
          onStall = () => resolve(false);
          running.push(
            work().then(
              () => resolve(true),
              () => resolve(false),
            ),
          );
        });
      const take = async (batch, tries = 1) => {
        expect(tries).toBeLessThan(500);
        const [keeper = instance()] =
          random() < 0.05 ? [] : idle.splice(random() < 0.02 ? 0 : -1 - Math.floor(random() * 2), 1);
        if (!(await attempt(() => keeper.take(batch).finally(() => idle.push(keeper))))) await take(batch, tries + 1);
      };
      const batches = [];
      for (let round = 0; round < 200; round++) {
        const valueAt = (at) => ({ key: `k😀${Math.floor(random() * (20 + round))}`, n: round * 10 + at });
        batches.push(
          times(1 + Math.floor(random() * 4), (at) => event(valueAt(at), at === 1 ? `own-${round}` : undefined)),
        );
        await take(batches.at(-1));
        if (random() < 0.3) await take(pick(batches));
        if (random() < 0.1) stalled.splice(Math.floor(random() * stalled.length), 1)[0]?.();
        if (kind !== COUNTS && (round === 150 || round === 175))
          while (!(await attempt(() => splitState(state, round === 150 ? 2 : 4))));
        pass(random() * 3000);
      }
      onStall = undefined;
      for (const resume of stalled) resume();
      await Promise.all(running);
      for (const batch of batches.filter((_, at) => at % 5 === 0)) await take(batch);
      expect(sent.dead).toEqual([]);
      expect(sorted(values())).toEqual(
        sorted(
          expectedOf(
            kind,
            batches.flat().map((one) => one.event.value),
          ),
        ),
      );
    });
  },
);

describe('what a write costs', () => {
  it('does not depend on the size of the state, and nor does catching up', async () => {
    const { store, instance } = await keptStep(SUMS);
    const [one, other] = [instance(), instance()];
    const many = event(null);
    await one.take(times(1000, (n) => ({ ...many, index: n, event: event({ key: `k${n}`, n }).event })));
    await one.take([event({ key: 'k0', n: 1 })]);
    await other.take([event({ key: 'k1', n: 1 })]);
    const before = { ...store.counts };
    for (let n = 2; n < 12; n++) await [one, other][n % 2].take([event({ key: `k${n}`, n })]);
    expect(store.counts.writeUnits - before.writeUnits).toBe(10);
    expect(store.counts.bytesRead - before.bytesRead).toBeLessThan(5000);
  });

  it('leaves few parts of a checkpoint, from which new and long idle instances go on exactly', async () => {
    const { store, instance, values } = await keptStep(SUMS);
    const [busy, idle, first] = [instance(), instance(), event(null)];
    const all = times(1000, (n) => ({ key: `a long enough name for key ${n}`, n }));
    await busy.take(all.map((value, index) => ({ ...first, index, event: event(value).event })));
    const take = (keeper, at) => {
      all.push({ key: all[at].key, n: all.length });
      return keeper.take([{ ...event(all.at(-1), 'ours'), index: all.length - 1001 }]);
    };
    for (let n = 0; n < 620; n++) await take(n === 130 ? idle : busy, n % 20 === 0 ? n : n % 3);
    const { parts } = JSON.parse(store.records.get('state:kept').body);
    expect(parts.map(({ level }) => level)).toEqual([0, 1, 0]);
    expect(store.objects.size).toBe(parts.filter(({ blob }) => blob).length);
    for (const keeper of [idle, instance()]) for (let n = 0; n < 200; n += 20) await take(keeper, n);
    expect(sorted(values())).toEqual(sorted(expectedOf(SUMS, all)));
  });

  it('is a small part of a unit for each event, when each is a request of its own', async () => {
    clock();
    const { store, instance } = await keptStep(query(sumsBy(1_000_000)));
    const keeper = instance();
    for (let batch = 0; batch < 400; batch++) {
      await keeper.take(times(10, (n) => event({ key: 'all', n })));
      pass(100);
    }
    expect(store.counts.writeUnits / 4000).toBeLessThan(0.2);
    expect([...store.records.keys()].filter((key) => key.startsWith('seen:')).length).toBeLessThan(12);
  });

  it('sends no output twice when instances take turns', async () => {
    const { instance, sent } = await keptStep(COUNTS);
    const keepers = [instance(), instance()];
    for (let n = 0; n < 130; n++) await (n % 7 ? keepers[n % 2] : instance()).take([event({ key: 'a' })]);
    expect(sent.out.map((one) => one.event.value.count)).toEqual(times(130, (n) => n + 1));
  });
});

describe('partitions', () => {
  const keyIn = (partition) => times(99, (n) => `k${n}`).find((key) => partitionOfKey(`"${key}"`, 4) === partition);

  it('hold no other in one batch when one fails', async () => {
    const { store, instance, values, consumer } = await keptStep(DEDUPE, { partitions: 4 });
    const put = store.putLaterVersion.bind(store);
    store.putLaterVersion = (key, record) => (/\.2:/.test(key) ? Promise.reject(new Error('down')) : put(key, record));
    const messages = await Promise.all(
      [2, 0, 1, 2, 3].map((one) => messageOf([event({ key: keyIn(one) })], { group: groupOfPartition(one) })),
    );
    expect(await consumeWithState(consumer(), instance(), messages)).toEqual([messages[0], messages[3]]);
    expect(sorted(values())).toEqual(sorted([0, 1, 3].map((one) => ({ key: keyIn(one) }))));
  });

  it('stay as they are stored when another number is deployed, and events are passed on to them', async () => {
    const { store, instance } = await keptStep(DEDUPE);
    await instance().take([event({ key: keyIn(3) })]);
    const edited = await keptStep(DEDUPE, { store, partitions: 4 });
    await edited.instance().take([event({ key: keyIn(3) })], {}, groupOfPartition(3));
    const [{ group, deliveries }] = edited.sent.passedOn;
    await edited.instance().take(deliveries, {}, group);
    expect([group, edited.sent.passedOn.length, edited.values()]).toEqual(['groundwire', 1, []]);
  });

  it('make dead letters, and no counts, once the step has lost its key', async () => {
    const { store, instance } = await keptStep(SUMS, { partitions: 4 });
    await instance().take([event({ key: 'a', n: 1 })]);
    const edited = await keptStep(COUNTS, { store });
    await edited.instance().take([event({ key: 'a' })], {}, 'groundwire');
    expect(edited.sent.dead).toMatchObject([{ reason: expect.stringContaining('state reset kept --partitions 1') }]);
  });

  it('are those that are deployed after a reset of a step that has saved nothing', async () => {
    const { instance, sent, state } = await keptStep(DEDUPE, { partitions: 4 });
    await resetState(state, { reason: 'asked', deployed: 4 }, async () => {});
    await instance().take([event({ key: keyIn(3) })], {}, groupOfPartition(3));
    expect([sent.passedOn.length, sent.out.length]).toEqual([0, 1]);
  });

  it('forget their marks in a reset, but not what they have counted', async () => {
    const { instance, values, state } = await keptStep(DEDUPE, { partitions: 4 });
    const [keeper, counted] = [instance(), times(4, (n) => event({ key: keyIn(n) }))];
    await keeper.take(counted);
    await resetState(state, { reason: 'asked', partitions: 3 }, async () => {});
    await keeper.take([...counted, event({ key: keyIn(0), again: true })]);
    expect(values().slice(4)).toEqual([{ key: keyIn(0), again: true }]);
    await expect(splitState(state, 4)).rejects.toThrow('only into a multiple');
  });
});

it('moves time only as far as a backlog has been read', async () => {
  clock();
  vi.setSystemTime(1_800_000_000_000);
  const { instance, sent, values, consumer } = await keptStep({ sink: 'window, [{time, at}, {size, "1m"}]' });
  const startMs = Date.now();
  const eventAt = (s) => messageOf([event({ at: startMs + s * 1000 })], { sentAtMs: startMs + s * 1000 });
  await consumeWithState(consumer(), instance(), [await eventAt(0)]);
  // A wake-up for an earlier deadline is in front of the window's other events, and the keeper is down for ten minutes.
  const early = await messageOf([{ ...sent.wakeUps[0], notBeforeMs: undefined }], { sentAtMs: startMs + 10_000 });
  pass(600_000);
  for (const message of [early, await eventAt(20), await eventAt(40)])
    await consumeWithState(consumer(), instance(), [message]);
  expect([values(), sent.dead]).toEqual([[], []]);
  pass(600_000);
  await consumeWithState(consumer(), instance(), [await messageOf([sent.wakeUps.at(-1)])]);
  expect(values()).toMatchObject([{ value: 3 }]);
});

describe('one event costs only itself', () => {
  /** Has the step call `before` with each event's value and its state. */
  const watching = (before) => (step) => ({
    ...step,
    create(name) {
      const pipeline = step.create(name);
      const push = (port, one, output) => before(one.value, pipeline.state) ?? pipeline.push(port, one, output);
      return { ...pipeline, push };
    },
  });
  const events = () => times(100, (n) => event({ key: 'a', n }));

  it('if it makes the state unsaveable', async () => {
    const spoil = ({ n }, state) => {
      if (n === 41)
        state.takeChanges = () => [
          { operator: 'x', key: '', value: times(99_999, (at) => at).reduce((inner) => [inner], 1n) },
        ];
    };
    const { instance, sent, values } = await keptStep(COUNTS, { change: watching(spoil) });
    await instance().take(events());
    expect(values().map(({ count }) => count)).toEqual(times(99, (n) => n + 1));
    expect(sent.dead).toMatchObject([{ delivery: { event: { value: { n: 41 } } }, reason: /cannot be saved/ }]);
  });

  it('and none is blamed when the table fails each time that an event has been run', async () => {
    const { store, instance, sent, values, consumer } = await keptStep(COUNTS);
    const put = store.putExpiring.bind(store);
    store.putExpiring = (key, record) =>
      record.body === 'null' ? Promise.reject(new Error('down')) : put(key, record);
    const [keeper, messages] = [instance(), [await messageOf([event({ key: 'a' })], { receiveCount: 5 })]];
    expect(await consumeWithState(consumer(), keeper, messages)).toEqual(messages);
    store.putExpiring = put;
    await consumeWithState(consumer(), keeper, messages);
    expect([values(), sent.dead]).toEqual([[{ key: 'a', count: 1 }], []]);
  });

  it('if it crashes the writer, though an outage blames none', async () => {
    let isDead = false;
    const crash = ({ n }) => {
      isDead ||= n === 41;
    };
    const { store, instance, sent, values, consumer } = await keptStep(COUNTS, { change: watching(crash) });
    store.around = (call) => (isDead ? Promise.reject(new Error('this process has ended')) : call());
    const message = await messageOf(events());
    let receiveCount = 20;
    do isDead = false;
    while ((await consumeWithState(consumer(), instance(), [{ ...message, receiveCount: ++receiveCount }])).length > 0);
    expect([receiveCount, values().length, values().at(-1).count]).toEqual([24, 99, 99]);
    expect(sent.dead).toMatchObject([{ delivery: { event: { value: { n: 41 } } }, reason: /crashed/ }]);
  });
});

describe('an edit', () => {
  const BATCH =
    'define operator b from generic::batch with count = 9 end; create operator b; select event from in into b; select event from b into out;';

  it('keeps the operators that stay, dead-letters held events and sets the rest aside', async () => {
    const { store, instance } = await keptStep(query(sumsBy(3) + BATCH));
    await instance().take([event({ key: 'a', n: 1 }), event({ key: 'a', n: 2 })]);
    const edited = await keptStep(SUMS, { store });
    for (const n of [4, 8]) await edited.instance().take([event({ key: 'a', n })]);
    expect(sorted(edited.values())).toEqual(sorted([{ key: 'a', sum: 7 }]));
    expect(edited.sent.dead.map(({ delivery }) => delivery.event.value.n)).toEqual([1, 2]);
    const asides = [...store.records.keys()].filter((key) => key.startsWith('aside:'));
    expect(await Promise.all(asides.map((key) => readAside(store, key)))).toMatchObject([{ reason: '`b` is gone' }]);
  });
});

it('goes on from a state of format 1, with what that has counted and owes, and shuts its writer out', async () => {
  const store = new MemoryState();
  const [recent, older, owed] = [event({ key: 'a', n: 1 }), event({ key: 'a', n: 2 }), event('owed')];
  const steps = [];
  const { instance, values, state } = await keptStep(SUMS, {
    store,
    change: (step) => steps.push(step) && step,
  });
  const pipeline = steps[0].create('kept');
  for (const one of [recent, older]) pipeline.push('in', one.event, { hold() {} });
  const heading = { marks: { [recent.lineage]: { '0:0': 'AQ==' } }, held: 2, reasons: [] };
  const text = [JSON.stringify(heading), storeValue(pipeline.save()), writeFrame([{ ...owed, step: 'stdout' }])].join(
    '\n',
  );
  store.records.set('state:kept', { version: 7, body: await wrap('state', text, store) });
  store.records.set(`seen:kept:${older.lineage}`, { version: 6, body: await wrap('state', '{"0:0":"AQ=="}', store) });
  await instance().take([recent, older, event({ key: 'b', n: 8 })]);
  await instance().take([older, event({ key: 'a', n: 4 })]);
  expect(sorted(values())).toEqual(sorted(['owed', { key: 'a', sum: 7 }]));
  await expect(store.putNextVersion('state:kept', { version: 8, body: '' })).rejects.toThrow();
  for await (const { entries } of partitionsOf(state))
    expect(entries.map(({ key }) => key).sort()).toEqual(['', '["b"]']);
});
