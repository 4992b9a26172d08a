import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { linkSteps } from '../../../dist/local/link-steps.js';
import { firstDelivery, newLineage } from '../../../dist/shared/engine/delivery.js';
import { Engine } from '../../../dist/shared/engine/engine.js';
import { createEvent } from '../../../dist/shared/event.js';
import { Keeper } from '../../../dist/shared/state/keeper.js';
import { MemoryState } from '../../support/memory-state.mjs';
import { planOf } from '../in-process.mjs';
import { BIN, inTurn, report, scratch } from '../measure.mjs';

const [FEW, MANY] = [20_000, 200_000];
const EVENTS = 3 * MANY;
const BATCH = 500;
const SINK = '{sink, kept, pipeline, [{file, "job.trickle"}]}. {sink, stdout, []}. {stack, [kept, stdout]}.';
const fileApp = (name) => `{monitor, file, [{path, "${name}.in"}, {close_on_done, true}]}. ${SINK}`;
const valueAt = (n, keys) => ({ user: `user-${(n * 7919) % keys}`, n });
const linesFor = (keys) => Array.from({ length: keys }, (_, n) => `${JSON.stringify(valueAt(n, keys))}\n`).join('');
const dir = scratch({
  'job.trickle': `define window some from tumbling with size = 100 end;
    select {"user": group[0], "sum": aggr::stats::sum(event.n)} from in[some] group by set(event.user) into out;`,
  'kept.wire': SINK,
  ...{ 'few.wire': fileApp('few'), 'few.in': linesFor(FEW), 'many.wire': fileApp('many'), 'many.in': linesFor(MANY) },
  'usage.cjs': "process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())));",
});
const steps = (await linkSteps(await planOf(join(dir, 'kept.wire')))).flatMap(({ step }) =>
  step.name === 'kept' ? step : [],
);

/** Spreads the events over the keys. Gives the bytes written for each event, checkpoints included. */
const keeping = (keys) => async () => {
  const store = new MemoryState();
  const engine = new Engine(steps, { writeLog() {} }, () => true);
  const keeper = new Keeper({ instance: 'kept', engine, store, sender: { routes: { blobs: store.blobs } } });
  for (let at = 0; at < EVENTS; at += BATCH) {
    const lineage = newLineage();
    const deliveryOf = (_, index) => ({
      ...firstDelivery('kept', 'in', createEvent(valueAt(at + index, keys)), lineage),
      index,
    });
    await keeper.take(Array.from({ length: BATCH }, deliveryOf));
  }
  if (engine.nodes.get('kept').pipeline.held() !== EVENTS) throw new Error('events are missing');
  return store.counts.bytesWritten / EVENTS;
};

const { results, ratio, ms } = await inTurn({ few: keeping(FEW), many: keeping(MANY) }, { rounds: 3 });
report('A keeper with ten times the keys (200,000): bytes for an event', results.many / results.few, {
  atMost: 1.5,
  detail: `${Math.round(results.many)} bytes`,
});
report('Its time for an event', ratio('many', 'few'), {
  atMost: 1.5,
  detail: `${((ms('many') * 1000) / EVENTS).toFixed(1)} µs`,
});

function runKept(name, keys) {
  rmSync(join(dir, '.groundwire'), { recursive: true, force: true });
  const args = ['--require', './usage.cjs', BIN, 'run', `${name}.wire`, '--keep-state'];
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: dir, input: '', encoding: 'utf8' });
  if (!stderr.replaceAll(',', '').includes(`${keys} held`)) throw new Error(stderr);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stdout);
  return { seconds: (userCPUTime + systemCPUTime) / 1e6, peakMb: maxRSS / 1024 };
}

const [few, many] = [runKept('few', FEW), runKept('many', MANY)];
report('Ten times the groups under `run --keep-state` (200,000): time', many.seconds / few.seconds, {
  atMost: 15,
  detail: `${many.seconds.toFixed(1)} s`,
});
report('Its peak memory, in MB', many.peakMb, { detail: `${Math.round(few.peakMb)} MB for a tenth` });
