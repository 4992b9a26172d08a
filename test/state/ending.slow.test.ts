import { expect, test } from 'vitest';
import { httpSource, post } from '../engine/support.js';
import { freePort, lines, project, until } from '../support/cli.js';
import { jsonLines, READ_INPUT } from '../support/recorder.js';

const OUT = '{sink, out, stdout, []}.';
const printed = ({ stdout }) => lines(stdout).map((line) => JSON.parse(line));

test('when the input ends, windows close and a debounce emits, each after the step that feeds it', async () => {
  const app = project({
    'in.jsonl': jsonLines([100, 290, 310, 410, 200, 720].map((t) => ({ t }))),
    'app.wire': `${READ_INPUT} ${OUT}
      {sink, calm, debounce, [{quiet, "1h"}]}.
      {sink, hours, window, [{time, start}, {size, "1h"}, {add, "collect(value)"}]}.
      {sink, fives, window, [{time, t}, {epoch_unit, s}, {size, "5m"}, {add, "collect(t)"}]}.
      {stack, [fives, hours, calm, out]}.`,
  });
  const result = await app.run(['run', 'app.wire']);
  expect(printed(result)).toMatchObject([[{ value: [[100, 290], [310, 410], [720]] }]]);
  expect(result.stderr).toContain('1 dead-lettered, 0 waiting, 0 held in windows');
});

test("a debounce's events outlast kill -9, are emitted on a signal, and then are gone", async () => {
  const port = await freePort();
  const app = project({
    'app.wire': `${httpSource(port)} ${OUT} {sink, debounce, [{key, k}, {quiet, "1h"}]}. {stack, [debounce, out]}.`,
  });
  const runWith = async (signal, ...events) => {
    const run = app.start(['run', 'app.wire']);
    await until(async () => (await post(port, events)) === 202);
    return run.stop(signal);
  };
  await runWith('SIGKILL', { k: 'a' }, { k: 'b' });
  const bursts = printed(await runWith('SIGINT', { k: 'a' }));
  expect(bursts.map((burst) => burst.map(({ k }) => k).join('')).sort()).toEqual(['aa', 'b']);
  expect(printed(await runWith('SIGINT', { k: 'a' }))).toEqual([[{ k: 'a' }]]);
});
