import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createEvent } from '../../shared/event.js';
import { loadValue, storeValue } from '../../shared/values/stored.js';
import { compile, SEEDED, start } from './support.js';

/** Keeps entries as a host does. It reads a value only at the next load, so one that is changed later is noticed. */
function store() {
  const kept = new Map();
  return {
    write(running) {
      const changes = running.pipeline.state.takeChanges();
      for (const change of changes) {
        const id = JSON.stringify([change.operator, change.key]);
        if (change.value === undefined) kept.delete(id);
        else kept.set(id, change);
      }
      return changes;
    },
    read: () =>
      [...kept.keys()]
        .sort()
        .reverse()
        .map((id) => ({ ...kept.get(id), value: loadValue(storeValue(kept.get(id).value)) })),
  };
}

const PAIR = 'define window w from tumbling with size = 2 end;';
const BATCH = (name) => `define operator ${name} from generic::batch with count = 5000 end; create operator ${name};
  select event from in into ${name}; select event from ${name} into out;`;
const COUNTER = `define operator n from generic::counter; create operator n;
  select event from in into n; select event.count from n into out;`;
const script = (body, state = '{}') => `define script s state ${state} script ${body} end; create script s;
  select event from in into s; select event from s into out;`;

test('a pipeline that is loaded from its changes at any point gives the same output', async () => {
  const { another } = await start(`${PAIR} ${COUNTER}
    define window span from tumbling with interval = 7 end;
    define window moody from tumbling state {"n": 0} script let state.n = state.n + event.n; state.n > 5 end;
    define operator b from generic::batch with count = 3, timeout = 9 end; create operator b;
    define operator limit from grouper::bucket; create operator limit;
    define script classify script
      let $class = "#{event.n == 0}"; let $rate = 1; let $dimensions = event.g; let $cardinality = 2; event
    end; create script classify;
    select [window, group, aggr::stats::sum(event.n)] from in[w, span] group by event.g into out;
    select [group, aggr::stats::count()] from in[span] group by each([1, event.g]) into out;
    select aggr::stats::count() from in[moody] into out;
    select event from in into b; select event from b into out;
    select event from in into classify; select event from classify into limit; select event from limit into out;
    ${script(`use std::array; let key = "#{event.g}";
      match event.n of
        case 0 => let state = patch state of erase "#{key}" end
        case 1 => let state[key].deep.n = event.g
        case 2 => let state = merge {"#{key}": {}} of state end
        case 3 => let state[key].other = 3; event.missing
        case _ => let state.list = match state of case %{ present list } => array::push(state.list, key) case _ => [] end
      end; "#{state}"`)}`);
  const event = fc.tuple(fc.constantFrom('a', 'b', '', 1), fc.constantFrom(0, 1, 2, 3, 4, 'bad'));
  const step = fc.tuple(
    fc.option(event),
    fc.constantFrom(0, 1, 5),
    fc.constantFrom('', '', 'write', 'load', 'restore'),
  );
  const property = fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
    const [steady, kept] = [another(), store()];
    let moved = another();
    moved.pipeline.state.load([]);
    let at = 0;
    for (const [input, wait, action] of steps) {
      at += wait;
      if (action === 'restore') moved.pipeline.restore(moved.pipeline.save());
      else if (action) kept.write(moved);
      if (action === 'load') {
        moved = another();
        expect(moved.pipeline.state.load(kept.read())).toEqual([]);
      }
      const [got, wanted] = [moved, steady].map((one) => {
        const lines = input ? one.send([{ g: input[0], n: input[1] }], { at }) : one.tick(at);
        return JSON.stringify([lines, String(one.pipeline.nextDeadline()), one.pipeline.held()]);
      });
      expect(got).toBe(wanted);
    }
    kept.write(moved);
    expect(kept.read().length).toBe([...moved.pipeline.state.entries()].length);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 60 });
});

test.each([
  ['groups', `${PAIR} select aggr::stats::count() from in[w] group by event into out`, '["new"]'],
  ['keys of `state`', script('let state[event] = 1; drop'), '"new"'],
  ['events of a batch', BATCH('b'), '1000'],
])('a write has only what changed, among many %s', async (_what, query, key) => {
  const running = await start(query);
  running.pipeline.state.load([]);
  running.send(Array.from({ length: 1000 }, (_, index) => `"k${index}"`));
  expect(running.pipeline.state.takeChanges()).toHaveLength(1001);
  expect(running.pipeline.state.takeChanges()).toEqual([]);
  running.send(['"new"']);
  expect(running.pipeline.state.takeChanges()).toMatchObject([{ key }]);
});

describe.each(['entries', 'one saved value'])('after an edit, state that was kept as %s', (form) => {
  async function edit(before, after, inputs = [1]) {
    const [old, next, kept] = [await start(before), await start(after), store()];
    old.pipeline.state.load([]);
    old.send(inputs);
    kept.write(old);
    const { state } = next.pipeline;
    const misfits = state.load(form === 'entries' ? kept.read() : state.fromSaved(old.pipeline.save()));
    kept.write(next);
    if (form === 'entries') expect(next.another().pipeline.state.load(kept.read())).toEqual([]);
    return { next, misfits };
  }
  const sum = (from = 'in', into = 'out', more = '') =>
    `select aggr::stats::sum(event) from ${from}[w] ${more} into ${into};`;

  test.each([
    ['an operator is added', `${PAIR} ${sum()} ${COUNTER.replace('into out', 'where false into out')}`],
    ['a filter is put before it', `${PAIR} create stream s; select event from in where event > 0 into s; ${sum('s')}`],
    ['a step is put after it', `${PAIR} create stream s; ${sum('in', 's')} select event from s into out;`],
    ['its window is renamed', `${PAIR} ${sum()}`.replace('window w', 'window v').replace('[w]', '[v]')],
    ['another select is put above it', `${PAIR} select aggr::stats::max(event) from in[w] into out; ${sum()}`],
  ])('stays with a select when %s', async (_what, after) => {
    const { next, misfits } = await edit(`${PAIR} ${sum()}`, after);
    expect([misfits, next.send([2])]).toEqual([[], ['3.0']]);
  });

  test('is given up only by the operators that are gone or changed, with their events', async () => {
    const { next, misfits } = await edit(
      `${PAIR} ${sum()} ${BATCH('b')} ${COUNTER}`,
      `${PAIR} ${sum().replace('sum', 'max')} ${BATCH('c')} ${COUNTER}`,
      Array.from({ length: 11 }, (_, index) => index),
    );
    expect(misfits.map(({ reason, events }) => [reason, events.map(({ value }) => value)]).sort()).toEqual([
      ['`b` is gone', [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]],
      ['`select:in[w]:out` has changed', []],
    ]);
    expect(next.send([0])).toEqual(['12']);
  });

  test('is not missed if it was empty', async () => {
    expect((await edit(`${PAIR} ${sum()} ${BATCH('b')}`, COUNTER, [])).misfits).toEqual([]);
  });

  if (form !== 'entries') return;
  test('is not taken over by a select that differs in `where`', async () => {
    const [odd, even] = [1, 0].map((rest) => sum('in', 'out', `where event % 2 == ${rest}`));
    const { next, misfits } = await edit(`${PAIR} ${odd} ${even}`, `${PAIR} ${even}`, [1, 2]);
    expect([misfits.length, next.send([4])]).toEqual([1, ['6.0']]);
  });
});

describe('partitions', () => {
  const count = (by = 'event.g', from = 'in[w]', into = 'out') =>
    `select [group, aggr::stats::count()] from ${from} group by ${by} into ${into};`;
  const before = (select) => `create stream s; select ${select} into s; ${count('event.g', 's[w]')}`;
  const scripted = (body) => `define script s script ${body} end; create script s; select event from in into s;`;
  const TILT = 'define window v from tumbling with size = 2 end;';

  test.each([
    count(),
    count('set(event.g, event.n % 2)'),
    `${TILT} ${count('event.g', 'in[w, v]')}`,
    `${count()} ${before('event from in where event.n > 1')}`,
    `${before('{"g": event.n} from in')} select event from in into out;`,
    `${scripted('match event.n of case 0 => emit => "zero" case _ => event end')}
      ${count('event.g', 's[w]')} ${count('[event.g]', 's/zero[w]')}`,
    `create stream s; ${count('event.g', 'in[w]', 's')} select group[0] from s group by each(event) into out;`,
  ])('change no result of %s', async (query) => {
    const { another, compiled, pipeline } = await start(`${PAIR} ${query}`);
    expect(compiled.partitionable).toBe(true);
    const inputs = fc
      .sample(fc.tuple(fc.constantFrom('a', 'b', 'c', 7), fc.nat(3)), SEEDED)
      .map(([g, n]) => ({ g, n }));
    const partitions = new Map();
    const lines = inputs.flatMap((input) => {
      const key = pipeline.state.partitionKey('in', createEvent(input));
      if (!partitions.has(key)) partitions.set(key, another());
      return partitions.get(key).send([input]);
    });
    expect([lines, pipeline.held()]).toEqual([another().send(inputs), 0]);
    expect(partitions.size).toBeGreaterThan(3);
    for (const [key, { pipeline: one }] of partitions) {
      for (const entry of one.state.entries()) expect(['', key]).toContain(entry.key);
    }
  });

  test.each([
    'select aggr::stats::count() from in[w] into out;',
    'select event from in group by event.g into out;',
    count('each(event)'),
    `${count()} ${count('event.n')}`,
    `${count()} ${before('{"g": event.n} from in')}`,
    before('{"g": group[0]} from in group by each(event)'),
    `use std::random; ${before('event from in where random::bool()')}`,
    `${scripted('use std::random; fn coin() with random::bool() end; {"g": coin()}')} ${count('event.g', 's[w]')}`,
    `${scripted('let state = event; event')} ${count('event.g', 's[w]')}`,
    `define window v from tumbling with size = 2, max_groups = 9 end; ${count('event.g', 'in[w, v]')}`,
    `use std::win; ${count().replace('[group', '[win::cardinality()')}`,
    `create stream s; ${count('event.g', 'in[w]', 's')} ${count('event[1]', 's[w]')}`,
    `${count()} ${BATCH('b')}`,
  ])('are not offered for %s', async (query) => {
    const { compiled, report } = await compile(`${PAIR} ${query}`);
    expect(compiled?.partitionable, report).toBe(false);
  });
});
