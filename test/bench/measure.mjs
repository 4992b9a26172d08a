import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(ROOT, 'dist/cli/main.js');

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** The processor time of all of this process's threads, so that garbage collection counts and a neighbour does not. */
export function processorMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/**
 * Runs each contender in turn, round after round, after one round to warm up. Gives each one's last result and median
 * time, and `ratio(a, b)`: the median over the rounds of a's time to b's.
 */
export async function inTurn(contenders, { rounds = 15, clock = processorMs, warmsUp = true } = {}) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  const results = {};
  for (let round = warmsUp ? 0 : 1; round <= rounds; round++) {
    for (const [name, run] of Object.entries(contenders)) {
      const before = clock();
      results[name] = await run();
      if (round > 0) times[name].push(clock() - before);
    }
  }
  const ratio = (a, b) => median(times[a].map((time, round) => time / times[b][round]));
  return { results, ratio, ms: (name) => median(times[name]) };
}

export const wallClock = () => performance.now();

export function mustAgree(what, ...outputs) {
  if (outputs[0].length === 0 || outputs.some((output) => output !== outputs[0]))
    throw new Error(`${what}: the outputs differ`);
}

/** Prints a figure beside its target, if it has one. */
export function report(measure, figure, { atMost, atLeast, detail = '' } = {}) {
  const isMet = figure <= (atMost ?? Infinity) && figure >= (atLeast ?? -Infinity);
  const target = atMost === undefined ? atLeast && `at least ${atLeast}` : `at most ${atMost}`;
  const verdict = target ? `${target}: ${isMet ? 'met' : 'MISSED'}` : '';
  console.log(`${measure.padEnd(66)}${figure.toPrecision(3).padStart(8)}  ${verdict.padEnd(21)}${detail}`.trimEnd());
}

/** A folder with these files, which goes when the process ends. */
export function scratch(files) {
  const dir = mkdtempSync(join(tmpdir(), 'groundwire-bench-'));
  process.on('exit', () => rmSync(dir, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}
