// `npm run bench [SUITE...]`. Each suite has a process of its own, so that none warms up or spoils the next.
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { join } from 'node:path';
import '../support/environment.mjs';
import { ROOT } from './measure.mjs';

const SUITES = [
  'files',
  'eval',
  'transform',
  'typescript',
  'unchanged',
  'nanoseconds',
  'window',
  'worker',
  'webhook',
  'bill',
  'requests',
  'postgres',
  'scaling',
  'outage',
  'state',
  'partitions',
  'rate',
];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : SUITES;
const unknown = chosen.find((name) => !SUITES.includes(name));
if (unknown) {
  console.error(`there is no suite ${unknown}; the suites are ${SUITES.join(', ')}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of chosen) {
  const suite = join(ROOT, 'test/bench/suites', `${name}.mjs`);
  const run = `await import(${JSON.stringify(suite)}); process.exit();`;
  // A suite catches what a sink writes to a pipe. To a file, the sink would write past it.
  const stdio = ['inherit', 'pipe', 'inherit'];
  const { status, stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', run], { stdio });
  process.stdout.write(stdout);
  if (status !== 0) process.exitCode = 1;
}
