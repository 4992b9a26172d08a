import { expect, test } from 'vitest';
import { project } from '../support/cli.js';

const withSink = (code, files = {}) =>
  project({
    'in.json': '{"id":1}\n{"id":2}\n',
    'mine.ts': code,
    'app.wire': `{monitor, file, [{path, "in.json"}, close_on_done]}. {sink, mine, []}. {sink, stdout, []}.
      {stack, [mine, stdout]}.`,
    ...files,
  });

const NEVER = 'new Promise(() => {})';

test.each([
  ['process() { throw { code: 5, permanent: true }; }', 0, 'dead letter after 1 attempt: { code: 5, permanent: true }'],
  ['process() { throw { message: "full", permanent: true }; }', 0, 'dead letter after 1 attempt: full'],
  ['process: (event) => ({ next: { user: Promise.resolve(event) } })', 0, 'an event cannot hold a promise'],
  ['process() { process.exit(0); }', 1, 'error: a module ended the run with process.exit(0)'],
  [`setup: () => ${NEVER}, process() {}`, 1, 'cannot start `mine`: its `setup` did not finish within 10 s'],
  ['process: () => ({ next: new Map([[{}, 1], [{}, 2]]) })', 0, 'two keys of a Map are the same as text'],
  [`destroy: () => ${NEVER}, process() {}`, 0, 'its `destroy` did not finish within 10 s'],
])('a sink with %s', async (members, status, message) => {
  const ended = await withSink(`export default { ${members} };`).run(['run', 'app.wire']);
  expect(ended).toMatchObject({ status, stderr: expect.stringContaining(message) });
});

test('an event that is returned bare is warned of, once', async () => {
  const app = withSink('export default { process: (event) => ({ ...event, seen: true }) };');
  const { stdout, stderr } = await app.run(['run', 'app.wire']);
  expect(stdout).toBe('{"id":1}\n{"id":2}\n');
  expect(stderr.match(/return \{ next: event \}/g)).toHaveLength(1);
});

test('a signal ends a run whose start hangs', async () => {
  const app = withSink(`console.error('loading'); await ${NEVER}; export default { process() {} };`);
  const running = app.start(['run', 'app.wire']);
  await running.waitFor(/loading/);
  expect(await running.stop()).toMatchObject({
    status: 1,
    stderr: 'loading\nerror: stopped before the app had started\n',
  });
});

test('a package is bundled for `run` as for a function, and may read __dirname', async () => {
  const app = withSink('import which from "dual"; import "old"; export default { process: () => ({ next: which }) };', {
    'node_modules/dual/package.json': '{"main": "main.js", "module": "module.js"}',
    'node_modules/dual/main.js': 'module.exports = "main";',
    'node_modules/dual/module.js': 'export default "module";',
    'node_modules/old/index.js': 'exports.assets = require("path").join(__dirname, "assets");',
  });
  expect(await app.run(['run', 'app.wire'])).toMatchObject({ status: 0, stdout: '"module"\n"module"\n' });
});
