import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { Diagnostics } from '../../../dist/compiler/diagnostics/diagnostics.js';
import { REQUIRE_BANNER } from '../../../dist/compiler/user-modules.js';
import { eventFor } from '../../../dist/control/deployed/sample-events.js';
import { bundleApp } from '../../../dist/infra/bundle-app.js';
import { MAX_MESSAGE_BYTES } from '../../../dist/shared/buffers/envelope.js';
import { QueueSender } from '../../../dist/shared/buffers/queue-sender.js';
import { firstDelivery } from '../../../dist/shared/engine/delivery.js';
import { createEvent, NO_META } from '../../../dist/shared/event.js';
import { logLines } from '../data.mjs';
import { planOf } from '../in-process.mjs';
import { inTurn, median, mustAgree, ROOT, report, scratch } from '../measure.mjs';
import { TRANSFORM, wireFor } from '../workloads.mjs';

const EVENTS = 30_000;
const dir = scratch({ 'app/app.wire': wireFor('', 'stdout, []'), 'app/job.trickle': TRANSFORM.query });
const { bundles, deployment } = await bundleApp(await planOf(join(dir, 'app')), dir, new Diagnostics());
const entries = { ours: join(Object.values(bundles)[0], 'index.mjs'), powertools: join(dir, 'powertools.mjs') };
await build({
  ...{
    bundle: true,
    minify: true,
    platform: 'node',
    format: 'esm',
    mainFields: ['module', 'main'],
    banner: { js: REQUIRE_BANNER },
  },
  entryPoints: [join(ROOT, 'test/bench/powertools-handler.mjs')],
  outfile: entries.powertools,
});
const queue = 'http://127.0.0.1:9/000000000000/invoked';
Object.assign(process.env, {
  [Object.keys(deployment.functions[0].queueVariables)[0]]: queue,
  GROUNDWIRE_DEAD_LETTERS: queue,
});

const lines = logLines(EVENTS);
const frames = [];
const writer = {
  maxBytes: MAX_MESSAGE_BYTES,
  compress: true,
  send: async (sent) => frames.push(...sent.map(({ body }) => body)),
};
const deliveries = lines.map((line, n) => ({
  ...firstDelivery('', 'in', createEvent(JSON.parse(line), NO_META, 1n), 'x'),
  index: n % 1024,
}));
await new QueueSender({ destinationOf: () => ({ queue: writer }) }).send(deliveries);

/** Lambda's runtime reads each invocation's event from JSON, and the function is billed for that too. */
const invocationsOf = (bodies) =>
  Array.from({ length: Math.ceil(bodies.length / 10) }, (_, at) =>
    JSON.stringify(eventFor({ trigger: 'worker', lines: bodies.slice(10 * at, 10 * at + 10) })),
  );

async function invoker(entry, invocations) {
  const { handler } = await import(pathToFileURL(entry));
  return async () => {
    const [written, { write }] = [[], process.stdout];
    process.stdout.write = (text, done) => {
      written.push(Buffer.from(text));
      done?.();
      return true;
    };
    for (const event of invocations) await handler(JSON.parse(event), { getRemainingTimeInMillis: () => 30_000 });
    process.stdout.write = write;
    return written;
  };
}

const { results, ratio } = await inTurn({
  powertools: await invoker(entries.powertools, invocationsOf(lines)),
  frames: await invoker(entries.ours, invocationsOf(frames)),
  plain: await invoker(entries.ours, invocationsOf(lines)),
});
const dataOf = (written) =>
  Buffer.concat(written)
    .toString()
    .replace(/^\{"_aws".*\n/gm, '');
mustAgree('worker', ...Object.values(results).map(dataOf));
report('Worker bundle on frames: time an event, to Powertools', ratio('frames', 'powertools'), { atMost: 1 });
report('The same, on one plain event a message', ratio('plain', 'powertools'), { atMost: 1 });

const probe = join(dir, 'probe.mjs');
writeFileSync(
  probe,
  `const event = ${invocationsOf([lines.find((line) => line.includes('"info"'))])[0]};
   process.stdout; // Lambda's runtime has opened it before it loads a handler.
   const before = performance.now();
   const { handler } = await import(process.argv[2]);
   await handler(event, { getRemainingTimeInMillis: () => 30_000 });
   console.error(performance.now() - before);`,
);
const starts = Array.from({ length: 21 }, () => {
  const [ours, powertools] = Object.values(entries).map((entry) =>
    spawnSync(process.execPath, [probe, pathToFileURL(entry)], { encoding: 'utf8' }),
  );
  mustAgree('first event', ...[ours, powertools].map(({ stdout }) => dataOf([Buffer.from(stdout)])));
  return [Number(ours.stderr), Number(powertools.stderr)];
});
const detail = [0, 1].map((side) => `${median(starts.map((pair) => pair[side])).toFixed(0)} ms`).join(' to ');
report('Load and first event: time, to Powertools with the SQS client', median(starts.map(([a, b]) => a / b)), {
  atMost: 0.5,
  detail,
});
