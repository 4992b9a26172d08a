import { expect, test } from 'vitest';
import { deadLetters, httpSource, post } from '../engine/support.js';
import { freePort, project } from '../support/cli.js';
import { jsonLines, numbered, READ_INPUT } from '../support/recorder.js';

const batchOf = (count) => `define operator b from generic::batch with count = ${count} end; create operator b;
  select event from in into b; select event from b into out;`;
const OUT = '{sink, out, file, [{path, "out.jsonl"}, {mode, append}]}.';
const BATCHES = `{sink, small, pipeline, [{file, "small.trickle"}]}. {sink, large, pipeline, [{file, "large.trickle"}]}.`;
const FILES = { 'small.trickle': batchOf(4), 'large.trickle': batchOf(10) };

async function serve(terms, flags = []) {
  const port = await freePort();
  const app = project({ ...FILES, 'app.wire': `${httpSource(port)} ${BATCHES} ${OUT} ${terms}` });
  const launch = async () => {
    const running = app.start(['run', 'app.wire', ...flags]);
    await running.waitFor(/listening/);
    return running;
  };
  const postEach = async (events) => {
    for (const event of events) expect(await post(port, [event])).toBe(202);
  };
  const written = () => app.jsonLines('out.jsonl').sort((a, b) => a.n - b.n);
  return { app, launch, postEach, written };
}

const SHAPES = [
  ['one batch', '{stack, [large, out]}.'],
  ['a batch behind a batch', '{stack, [small, large, out]}.'],
  ['a batch behind a durable buffer', '{buffer, libemp_simple_buffer, [{durable, true}]}. {stack, [large, out]}.'],
];

test.each(SHAPES)('a signal has %s written', async (_, terms) => {
  const { launch, postEach, written } = await serve(terms);
  const running = await launch();
  await postEach(numbered(15));
  expect((await running.stop()).stderr).toContain('0 waiting, 0 held');
  expect(written()).toEqual(numbered(15));
  await (await launch()).stop();
  expect(written()).toEqual(numbered(15));
});

test.each(SHAPES)('after kill -9, the next run has what was in %s', async (_, terms) => {
  const { launch, postEach, written } = await serve(terms);
  const running = await launch();
  await postEach(numbered(9));
  await running.stop('SIGKILL');
  expect(written()).toEqual([]);
  await (await launch()).stop();
  expect([...new Set(written().map(({ n }) => n))]).toEqual(numbered(9).map(({ n }) => n));
});

test('after kill -9, the events of a batch whose operator was renamed are dead letters', async () => {
  const { app, launch, postEach } = await serve('{stack, [large, out]}.');
  const running = await launch();
  await postEach(numbered(3));
  await running.stop('SIGKILL');
  app.write('large.trickle', batchOf(10).replaceAll(/\bb\b/g, 'c'));
  await (await launch()).stop();
  expect((await deadLetters(app)).map(({ event }) => event).sort((a, b) => a.n - b.n)).toEqual(numbered(3));
});

test('a batch that was written is not written again after kill -9', async () => {
  const { launch, postEach, written } = await serve('{stack, [large, out]}.');
  const running = await launch();
  await postEach(numbered(23));
  await running.stop('SIGKILL');
  await (await launch()).stop();
  expect(written()).toEqual(numbered(23));
});

test('an edit of the pipeline has its batch written first', async () => {
  const { app, launch, postEach, written } = await serve('{stack, [large, out]}.', ['--watch']);
  const running = await launch();
  await running.waitFor(/watching/);
  await postEach(numbered(3));
  app.write('large.trickle', batchOf(20));
  await running.waitFor(/reloaded for/);
  expect(written()).toEqual(numbered(3));
});

test("the end of the input has a file's last events written", async () => {
  const wire = `${READ_INPUT} ${BATCHES} ${OUT} {stack, [large, out]}.`;
  const app = project({ ...FILES, 'app.wire': wire, 'in.jsonl': jsonLines(numbered(2503)) });
  await app.run(['run', 'app.wire']);
  expect(app.jsonLines('out.jsonl')).toEqual(numbered(2503));
});
