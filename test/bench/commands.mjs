// Whole commands, their start included, in the processor time of all their threads.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { appendFileSync, closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './measure.mjs';

export const INPUT_MB = Number(process.env.GROUNDWIRE_BENCH_MB ?? 500);

/** A fresh process has nothing to warm up. */
export const ROUNDS = { rounds: Number(process.env.GROUNDWIRE_BENCH_ROUNDS ?? 3), warmsUp: false };

const METER = join(
  scratch({
    'meter.cjs': `process.on('exit', () => {
      const { user, system } = process.cpuUsage();
      require('node:fs').writeSync(3, String((user + system) / 1000));
    });`,
  }),
  'meter.cjs',
);

/** Writes the lines again and again, up to the size of an input. */
export function writeInput(path, lines) {
  const block = Buffer.from(`${lines.join('\n')}\n`);
  for (let bytes = 0; bytes < INPUT_MB * 1e6; bytes += block.length) appendFileSync(path, block);
}

/** `clock` is the time that the commands which `node` ran have taken so far. */
export function commandsIn(cwd) {
  let totalMs = 0;
  function node(args, { stdin, stdout } = {}) {
    const files = [stdin && openSync(join(cwd, stdin), 'r'), stdout && openSync(join(cwd, stdout), 'w')];
    const stdio = [...files.map((file) => file ?? 'ignore'), 'pipe', 'pipe'];
    const { status, output } = spawnSync(process.execPath, ['--require', METER, ...args], { cwd, stdio });
    for (const file of files) if (file) closeSync(file);
    if (status !== 0) throw new Error(String(output[2]));
    totalMs += Number(output[3]);
  }
  const digestOf = (name) => {
    const bytes = readFileSync(join(cwd, name));
    return bytes.length === 0 ? '' : createHash('sha256').update(bytes).digest('hex');
  };
  return { node, clock: () => totalMs, digestOf };
}

/** A script as one would write it by hand: one write for each read, and no work for a line but the job's. */
export const scriptByHand = (result) => `
  import { once } from 'node:events';
  const { stdin, stdout } = process;
  let rest = '';
  for await (const chunk of stdin.setEncoding('utf8')) {
    const lines = (rest + chunk).split('\\n');
    rest = lines.pop();
    let text = '';
    for (const line of lines) {
      const event = JSON.parse(line);
      text += JSON.stringify(${result}) + '\\n';
    }
    if (!stdout.write(text)) await once(stdout, 'drain');
  }`;
