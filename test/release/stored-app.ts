import { rmSync } from 'node:fs';
import { expect } from 'vitest';
import { project } from '../support/cli.js';

/** Notes each event that it takes. While the file `down` exists, it fails as its option `fails` says. */
const NOTE = `import { appendFileSync, existsSync } from 'node:fs';
export default {
  setup: (config) => config,
  process(event, { name, state, retryCount }) {
    const isRefused = Boolean(state.fails) && existsSync(state.dir + '/down');
    const text = JSON.stringify({ name, event, retryCount, isRefused }, (_, value) => (typeof value === 'bigint' ? value + 'n' : value));
    appendFileSync(state.dir + '/notes.jsonl', text + '\\n');
    if (isRefused) throw Object.assign(new Error(name + ' is down'), { permanent: state.fails === 'for good' });
  },
};`;

const QUERIES = {
  sums: `define tumbling window three with size = 3 end;
    select {"key": group[0], "sum": aggr::stats::sum(event.n), "all": aggr::win::collect_flattened(event.n),
      "median": aggr::stats::hdr(event.n, ["0.5"]).percentiles["0.5"], "mean": aggr::stats::mean(event.n)}
    from in[three] group by set(event.key) into out;`,
  tilted: `define tumbling window two with size = 2 end;
    define tumbling window pairs with size = 2 end;
    select aggr::win::collect_flattened(event.n) from in[two, pairs] into out;`,
  timed: `define tumbling window later with interval = 20000000000 end;
    select aggr::win::collect_flattened(event.n) from in[later] into out;`,
  total: `define script add script
      let state = match state of case null => event.n default => state + event.n end;
      state
    end;
    create script add; select event from in into add; select event from add into out;`,
  batched: `define generic::batch operator three with count = 3 end;
    create operator three; select event.n from in into three; select event from three into out;`,
};

const LARGE = 'é'.repeat(40_000);
const jobs = (...numbers) =>
  numbers.map((n) => `{"n":${n},"id":9007199254740993,"text":"${n === 2 ? LARGE : 'a'}"}\n`).join('');
const counts = (...pairs) => pairs.map(([key, n]) => `${JSON.stringify({ key, n })}\n`).join('');

/** What is sent to each buffer under the release, and then under today's code. */
export const BEFORE = {
  retried: jobs(1, 2),
  ordered: jobs(1, 2, 3),
  refused: jobs(1, 2),
  counted: counts(['a', 1], ['a', 2], ['b', 10]),
};
/** This closes a window under the release. */
export const LAST_BEFORE = { counted: counts(['a', 3]) };
export const AFTER = { ordered: jobs(4), counted: counts(['b', 20], ['b', 30]) };

/** An app in the release's words, with sinks that are down and a step of each kind that has state. */
export function storedApp() {
  const app = project({ 'shop/note.ts': NOTE, down: '' });
  const note = (name, fails = '') => `{sink, ${name}, note, [{dir, ${JSON.stringify(app.dir)}}, {fails, "${fails}"}]}.`;
  const stateful = Object.entries(QUERIES).map(([name, query]) => {
    app.write(`shop/${name}.trickle`, query);
    return `{sink, ${name}, pipeline, [{file, "${name}.trickle"}]}. ${note(`${name}_out`)} {stack, counted, [${name}, ${name}_out]}.`;
  });
  app.write(
    'shop/shop.wire',
    `{buffer, retried, wal, []}. {buffer, ordered, wal, [fifo]}. {buffer, refused, wal, []}.
     {buffer, counted, libemp_tee_buffer, [fifo, durable]}.
     {fault_function, patient, fun(_, _, _) -> {retry, 1000, 2000} end}.
     ${note('before_retry')} ${note('flaky', 'for now')} {stack, retried, [before_retry, {flaky, patient}]}.
     ${note('in_order', 'for now')} {stack, ordered, [{in_order, patient}]}.
     ${note('before_refusal')} ${note('strict', 'for good')} {stack, refused, [before_refusal, strict]}.
     ${stateful.join('\n')}`,
  );
  const notes = (sink) =>
    app
      .read('notes.jsonl')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter(({ name }) => name === sink);
  const taken = (sink) => notes(sink).flatMap(({ event, isRefused }) => (isRefused ? [] : [event]));
  const byN = (events) => events.sort((a, b) => a.n - b.n);
  const job = (n) => ({ n, id: '9007199254740993n', text: n === 2 ? LARGE : 'a' });
  const ascending = (numbers) => numbers.sort((a, b) => a - b);
  return {
    ...app,
    taken,
    recover: () => rmSync(app.path('down')),
    /** Whether each of `BEFORE` has come as far as it can. */
    isStuck: () =>
      new Set(notes('flaky').map(({ event }) => event.n)).size === 2 &&
      notes('in_order').length > 0 &&
      notes('strict').length === 2 &&
      taken('total_out').length === 3 &&
      taken('batched_out').length === 3,
    isFinished: () =>
      Object.entries({
        flaky: 2,
        in_order: 4,
        strict: 2,
        sums_out: 2,
        tilted_out: 4,
        total_out: 6,
        batched_out: 6,
      }).every(([sink, count]) => taken(sink).length >= count) && taken('timed_out').flat().length >= 6,
    /** Each event has passed each step once, whichever version took it there. */
    expectAllOnce() {
      for (const sink of ['before_retry', 'flaky', 'before_refusal', 'strict'])
        expect(byN(taken(sink)), sink).toEqual([1, 2].map(job));
      for (const { retryCount } of notes('flaky').filter(({ isRefused }) => !isRefused))
        expect(retryCount).toBeGreaterThan(0);
      expect(taken('in_order')).toEqual([1, 2, 3, 4].map(job));
      expect(taken('sums_out').sort((a, b) => a.sum - b.sum)).toEqual([
        { key: 'a', sum: 6, all: [1, 2, 3], median: 2, mean: 2 },
        { key: 'b', sum: 60, all: [10, 20, 30], median: 20, mean: 20 },
      ]);
      expect(taken('tilted_out').map(String).sort()).toEqual(['1,2', '1,2,10,3', '10,3', '20,30']);
      expect(ascending(taken('timed_out').flat())).toEqual([1, 2, 3, 10, 20, 30]);
      expect(ascending(taken('total_out'))).toEqual([1, 3, 13, 16, 36, 66]);
      expect(ascending(taken('batched_out'))).toEqual([1, 2, 3, 10, 20, 30]);
    },
  };
}

/** Sends to each buffer with `groundwire`, which runs a command. */
export async function sendAll(groundwire, inputs) {
  for (const [buffer, input] of Object.entries(inputs)) {
    const { status, stderr } = await groundwire(['send', '--buffer', buffer], { input });
    expect(status, stderr).toBe(0);
  }
}
