import { expect, test } from 'vitest';
import { lines, project } from '../support/cli.js';

const INPUT = '{"id":9007199254740993,"to":{"zip":"x"},"f":1.0}\n{"id":2,"to":{"zip":"y"}}\n{oops\n';
const APP = `{monitor, file, [{path, "in.json"}, close_on_done]}.
{sink, picky, picky_sink, []}. {sink, out, stdout, []}. {stack, [picky, out]}.`;
const PICKY = `export default { process(event) { if (event.to.zip !== 'ok') throw { message: 'bad zip', permanent: true }; } };`;

test('dead letters are found by content, exported, and redriven as edited; a wrong file changes nothing', async () => {
  const app = project({ 'in.json': INPUT, 'app.wire': APP, 'picky_sink.ts': PICKY });
  const dlq = (...args) => app.run(['dlq', ...args]);
  const count = async (...filter) => lines((await dlq('list', '--json', ...filter)).stdout).length;
  await app.run(['run', 'app.wire']);
  expect(await count('--where', 'id=9007199254740993', '--where', 'to.zip=x')).toBe(1);
  expect(await count('--where', 'id=9007199254740992')).toBe(0);
  expect(await count('--contains', 'OOPS')).toBe(1);
  expect((await dlq('purge', '--yes', '--where', 'id')).stderr).toContain('`id` is not PATH=VALUE');

  await dlq('export', 'all.jsonl');
  expect((await dlq('export', 'all.jsonl')).stderr).toContain('all.jsonl exists');
  const exported = app.read('all.jsonl');
  const mended = exported.replace('"zip":"x"', '"zip":"ok"').replace('{oops', '{\\"to\\":{\\"zip\\":\\"ok\\"}}');
  for (const [content, message] of [
    [`${mended}{"id":`, 'edited.jsonl:4: '],
    [mended + lines(mended)[0], 'is also at edited.jsonl:1'],
    [mended.replace('"event":', '"evnt":'), '`evnt` is not a field'],
    [exported.replace('"text":"{oops"', '"event":{}'), 'write it as a string under `text`'],
  ]) {
    app.write('edited.jsonl', content);
    expect(await dlq('redrive', '--from', 'edited.jsonl')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    });
  }
  expect(await count()).toBe(3);

  app.write(
    'edited.jsonl',
    lines(mended)
      .filter((line) => !line.includes('"zip":"y"'))
      .join('\r\n'),
  );
  expect((await dlq('redrive', '--from', 'edited.jsonl')).stderr).toContain('2 dead letters redriven');
  expect((await dlq('redrive', '--from', 'edited.jsonl')).stderr).toContain(
    '2 lines of edited.jsonl matched no dead letter',
  );
  app.write('in.json', '');
  const { stdout, stderr } = await app.run(['run', 'app.wire']);
  expect(lines(stdout).sort()).toEqual(['{"id":9007199254740993,"to":{"zip":"ok"},"f":1.0}', '{"to":{"zip":"ok"}}']);
  expect(stderr).toContain('an event counts once for each sink that took it: 2 to picky, 2 to out\n4 delivered');
  expect(await count()).toBe(1);
});
