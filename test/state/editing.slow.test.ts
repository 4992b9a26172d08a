import { expect, test } from 'vitest';
import { lines, project } from '../support/cli.js';
import { jsonLines } from '../support/recorder.js';

const source = (size, add, lateness = '0s') => `import { app } from 'groundwire';
export default app((wire) => {
  wire
    .from('in', 'file', { path: 'in.jsonl', mode: 'read', close_on_done: true })
    .window('sums', { time: ({ t }) => t, size: '${size}', lateness: '${lateness}', start: () => 0, add: ${add} })
    .to('out', 'stdout');
});`;

test.each([
  ['its layout changes', source('1m', '(\n  sum, // so far\n) => sum + 1,\n'), 3],
  ['its lateness changes', source('1m', '(sum) => sum + 1', '10s'), 3],
  ['its size changes', source('2m', '(sum) => sum + 1'), 1],
  ['its `add` changes', source('1m', '(sum) => sum + 10'), 10],
])('a saved window is kept only if it still means the same, when %s', async (_, edited, expected) => {
  const app = project();
  const run = (text, ...times) => {
    app.write('app.wire.ts', text);
    app.write('in.jsonl', jsonLines(times.map((t) => ({ t }))));
    return app.run(['run', 'app.wire.ts', '--keep-state']);
  };
  expect((await run(source('1m', '(sum) => sum + 1'), 1, 2)).stderr).toContain('2 held in windows');
  const { stdout, stderr } = await run(edited, 3, 200_000);
  const values = lines(stdout).map((line) => JSON.parse(line).value);
  expect(values, stderr).toEqual([expected]);
  expect(stderr.includes('options of this window were changed')).toBe(expected !== 3);
});
