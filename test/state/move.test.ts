import { describe, expect, it } from 'vitest';
import { moveMessages } from '../../control/edits/move-messages.js';
import { StateMove } from '../../control/edits/move-state.js';
import { wrap } from '../../shared/buffers/envelope.js';
import { writeFrame } from '../../shared/buffers/frame.js';
import { readMessage } from '../../shared/buffers/read-message.js';
import { timedByQueue, wakeUp } from '../../shared/state/wake-ups.js';
import { event, keptStep } from './kept-step.js';

const DEDUPE = { sink: 'dedupe, [{key, key}, {for, "3d"}]' };
const DEBOUNCE = { sink: 'debounce, [{key, key}, {quiet, "1h"}]' };
const same = (name) => name;

function placeOf({ store }) {
  async function* scan(prefix) {
    const found = [...store.records].filter(([key]) => key.startsWith(prefix));
    yield found.map(([key, record]) => ({ key, ...record, expiresAtMs: Infinity }));
  }
  return { step: 'kept', table: { store, scan, remove: (key) => store.around(async () => store.records.delete(key)) } };
}

/** The step before and after its app was destroyed and deployed again. */
async function bothOf(kind) {
  const [old, next] = [await keptStep(kind), await keptStep(kind)];
  return { old, next, move: new StateMove(placeOf(old), placeOf(next), next.store.blobs) };
}

async function crashAfterCommit({ store, instance }, deliveries) {
  const put = store.putLaterVersion.bind(store);
  store.putLaterVersion = (...all) => put(...all).then(() => Promise.reject(new Error('it has crashed')));
  await expect(instance().take(deliveries)).rejects.toThrow('crashed');
  store.putLaterVersion = put;
}

describe.each(['from', 'to'])('`move --state %s`', (kept) => {
  it('sends what either state owes', async () => {
    const { old, next, move } = await bothOf(DEDUPE);
    const [a, b] = [event({ key: 'a' }), event({ key: 'b' })];
    await crashAfterCommit(old, [a]);
    await crashAfterCommit(next, [b]);
    await move.run(kept, same);
    await next.instance().take([]);
    expect(next.values()).toEqual([{ key: 'a' }, { key: 'b' }]);
    await next.instance().take([a, b]);
    expect(next.sent.out).toHaveLength(2);
  });

  it('makes dead letters of the events that the other state held', async () => {
    const { old, next, move } = await bothOf(DEBOUNCE);
    await old.instance().take([event({ key: 'from' })]);
    await next.instance().take([event({ key: 'to' })]);
    await move.run(kept, same);
    await next.instance().take([]);
    expect(next.sent.dead.map(({ delivery }) => delivery.event.value.key)).toEqual([kept === 'to' ? 'from' : 'to']);
  });

  it('knows the events that each has counted of one lineage', async () => {
    const { old, next, move } = await bothOf(DEBOUNCE);
    const [first, second] = [0, 1].map((index) => ({ ...event({ key: 'a' }, 'topic/0/0'), index }));
    await old.instance().take([first]);
    await next.instance().take([second]);
    await move.run(kept, same);
    await next.instance().take([]);
    const { writes } = next.store.counts;
    await next.instance().take([first, second]);
    expect(next.store.counts.writes).toBe(writes);
  });
});

it.each(['state:kept', 'layout:kept'])('moves a state once, if it is cut off as it removes %s', async (last) => {
  const { old, next, move } = await bothOf(DEDUPE);
  await old.instance().take([event({ key: 'a' })]);
  const { remove } = move.from.table;
  move.from.table.remove = (key) => (key === last ? Promise.reject(new Error('killed')) : remove(key));
  await expect(move.run(undefined, same)).rejects.toThrow('killed');
  move.from.table.remove = remove;
  await next.instance().take([event({ key: 'b' })]);
  expect(await move.isContested()).toBe(false);
  await move.run('from', same);
  await next.instance().take(['a', 'b', 'c'].map((key) => event({ key })));
  expect([next.values(), old.store.records.has(last)]).toEqual([[{ key: 'b' }, { key: 'c' }], false]);
});

it('leaves a wake-up in its partition, and with the time at which it joined the old queue', async () => {
  const sentAtMs = Date.now() - 600_000;
  const body = await wrap('frame', writeFrame([wakeUp('kept', 3, sentAtMs)]), { maxBytes: Infinity });
  const [waiting, sent] = [[{ id: 'one', body, sentAtMs, group: 'groundwire-3' }], []];
  const from = { isFifo: true, receive: async () => waiting.splice(0), remove: async () => {} };
  const to = { maxBytes: Infinity, send: async (messages) => sent.push(...messages) };
  for await (const count of moveMessages({ left: { holds: 'events' }, from, to, rename: same })) expect(count).toBe(1);
  const [moved] = (await readMessage(sent[0], '', undefined)).deliveries;
  expect(sent[0].group).toBe('groundwire-3');
  expect(timedByQueue(moved, Date.now()).event.ingestNs).toBe(BigInt(sentAtMs) * 1_000_000n);
});
