import { expect, test } from 'vitest';
import { deadLetters } from '../engine/support.js';
import { project } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';
import { jsonLines, numbered, READ_INPUT } from '../support/recorder.js';

const OUT = '{sink, out, file, [{path, "out.jsonl"}]}.';
const pipeline = (name) => `{sink, ${name}, pipeline, [{file, "${name}.trickle"}]}.`;
const counting = (window) =>
  `define window w from tumbling with ${window} end; select aggr::stats::count() from in[w] into out;`;
const batch = (name) => `define operator ${name} from generic::batch with count = 10 end; create operator ${name};
  select event from in into ${name}; select event from ${name} into out;`;
const sum = (counts) => counts.reduce((total, count) => total + count, 0);

test.each([[[]], [['--keep-state']]])(
  'a slow step does not shatter the time window behind it, with %j',
  async (flags) => {
    const app = project({
      'in.jsonl': jsonLines(numbered(50)),
      'slow.ts': 'export default { process: () => new Promise((resolve) => setTimeout(resolve, 60)) };',
      'w.trickle': counting('interval = 1000000000'),
      'app.wire': `{monitor, file, [{path, "in.jsonl"}]}. {sink, slow, []}. ${pipeline('w')} ${OUT} {stack, [slow, w, out]}.`,
    });
    await app.start(['run', 'app.wire', ...flags]).waitFor(() => sum(app.jsonLines('out.jsonl')) === 50);
    expect(app.jsonLines('out.jsonl').length).toBeLessThan(6);
  },
);

test('from the bundles, events that have waited in a queue share their time window', async () => {
  const app = project({
    'slow.ts': 'export default { process: () => new Promise((resolve) => setTimeout(resolve, 200)) };',
    'w.trickle': counting('interval = 3000000000'),
    'app.wire': `{sink, slow, []}. {sink, stdout, []}. ${pipeline('w')} {stack, [slow, w, stdout]}.`,
    'groundwire.yaml': 'functions: {buffer/default/worker: {timeout: 2}}',
  });
  const cloud = await emulate(app, (await synth(app)).dir);
  await cloud.send(numbered(40));
  await cloud.until(() => sum(cloud.printed()) === 40);
  expect(cloud.printed().length).toBeLessThan(5);
});

test('from the bundles, an aligned window takes events in any order, and a late one is a dead letter', async () => {
  const app = project({
    'w.trickle': counting('interval = 5000000000, align = true, lateness = 3000000000 script event * 1000000000'),
    'app.wire': `{sink, stdout, []}. ${pipeline('w')} {stack, [w, stdout]}.`,
  });
  const cloud = await emulate(app, (await synth(app)).dir);
  await cloud.send([1000, 1001, 1006, 1002, 1009, 1003]);
  await cloud.until(() => cloud.printed().length === 2);
  expect(cloud.printed()).toEqual([3, 2]);
  expect(await cloud.deadLetters()).toMatchObject([{ reason: expect.stringContaining('the event is late') }]);
});

test('each of the many events that one is split into is counted', async () => {
  const app = project({
    'in.jsonl': jsonLines([Array.from({ length: 100_000 }, (_, n) => n)]),
    'split.trickle': 'select group[0] from in group by each(event) into out;',
    'wrap.trickle': 'select [event] from in into out;',
    'count.trickle': counting('size = 100000'),
    'app.wire': `${READ_INPUT} ${['split', 'wrap', 'count'].map(pipeline).join(' ')} ${OUT}
      {stack, [split, wrap, count, out]}.`,
  });
  await app.run(['run', 'app.wire', '--keep-state']);
  expect(app.jsonLines('out.jsonl')).toEqual([100_000]);
});

/** Keeps seven events in an open batch, edits the query between two runs, and then sends three more. */
async function editBetweenRuns(edited) {
  const app = project({
    'in.jsonl': jsonLines(numbered(7)),
    'p.trickle': batch('b'),
    'app.wire': `${READ_INPUT} ${pipeline('p')} ${OUT} {stack, [p, out]}.`,
  });
  await app.run(['run', 'app.wire', '--keep-state']);
  app.write('p.trickle', edited);
  app.write('in.jsonl', jsonLines(numbered(10)));
  await app.run(['run', 'app.wire', '--keep-state']);
  return app;
}

test('a kept batch stays open when another operator is added', async () => {
  const app = await editBetweenRuns(`${batch('b')} define operator n from generic::counter; create operator n;
    select event from in into n; select event from n where false into out;`);
  expect(app.jsonLines('out.jsonl')).toEqual(numbered(10));
});

test.each([
  ['renamed', batch('c')],
  [
    'removed',
    'define operator n from generic::counter; create operator n; select event from in into n; select event from n into out;',
  ],
])('the events of a kept batch whose operator is %s are dead letters', async (_, edited) => {
  const app = await editBetweenRuns(edited);
  expect((await deadLetters(app)).map(({ event }) => event).sort((a, b) => a.n - b.n)).toEqual(numbered(7));
});
