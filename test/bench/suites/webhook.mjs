// A webhook function from nothing to its first answer, with its send to a stand-in for SQS.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { Diagnostics } from '../../../dist/compiler/diagnostics/diagnostics.js';
import { REQUIRE_BANNER } from '../../../dist/compiler/user-modules.js';
import { eventFor } from '../../../dist/control/deployed/sample-events.js';
import { bundleApp } from '../../../dist/infra/bundle-app.js';
import { logLines } from '../data.mjs';
import { planOf } from '../in-process.mjs';
import { median, mustAgree, ROOT, report, scratch } from '../measure.mjs';

const ROUNDS = 21;
const event = eventFor({ trigger: 'http', lines: logLines(1) });
const dir = scratch({
  'app/app.wire': '{monitor, http_server, [{port, 8080}, {auth, none}]}. {sink, stdout, []}. {stack, [stdout]}.',
  'probe.mjs': `const event = ${JSON.stringify(event)};
    // Lambda's runtime has opened and loaded these before it loads a handler.
    process.stdout;
    process.getBuiltinModule('node:http');
    const before = process.cpuUsage();
    const { handler } = await import(process.argv[2]);
    const { statusCode } = await handler(event, { getRemainingTimeInMillis: () => 30_000 });
    const { user, system } = process.cpuUsage(before);
    console.error(JSON.stringify({ statusCode, ms: (user + system) / 1000 }));
    process.exit();`,
});
const { bundles, deployment } = await bundleApp(await planOf(join(dir, 'app')), dir, new Diagnostics());
const source = deployment.functions.find(({ trigger }) => trigger === 'http');
const entries = [join(bundles[source.name], 'index.mjs'), join(dir, 'by-hand.mjs')];
await build({
  ...{ bundle: true, minify: true, platform: 'node', format: 'esm', mainFields: ['module', 'main'] },
  banner: { js: REQUIRE_BANNER },
  entryPoints: [join(ROOT, 'test/bench/webhook-handler.mjs')],
  outfile: entries[1],
});

let sends = 0;
const sqs = createServer(async (request, response) => {
  const input = JSON.parse(Buffer.concat(await request.toArray()));
  const taken = ({ Id, MessageBody }) => ({
    Id,
    MD5OfMessageBody: createHash('md5').update(MessageBody).digest('hex'),
  });
  sends++;
  response.end(JSON.stringify(input.Entries ? { Successful: input.Entries.map(taken) } : taken(input)));
}).listen(0, '127.0.0.1');
await once(sqs, 'listening');
const endpoint = `http://127.0.0.1:${sqs.address().port}`;
const queues = ['NEXT_QUEUE', 'GROUNDWIRE_DEAD_LETTERS', ...Object.keys(source.queueVariables)];
const env = {
  ...process.env,
  ...Object.fromEntries(queues.map((name) => [name, `${endpoint}/000000000000/queue`])),
  ...{ AWS_ENDPOINT_URL: endpoint, AWS_LAMBDA_FUNCTION_NAME: 'webhook' },
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
};

async function firstRequest(entry) {
  const { stderr } = await promisify(execFile)(process.execPath, [join(dir, 'probe.mjs'), pathToFileURL(entry)], {
    env,
  });
  const { statusCode, ms } = JSON.parse(stderr);
  mustAgree('first request', `${statusCode} after ${sends} send`, '202 after 1 send');
  sends = 0;
  return ms;
}

const starts = [];
for (let round = 0; round < ROUNDS; round++)
  starts.push([await firstRequest(entries[0]), await firstRequest(entries[1])]);
const detail = [0, 1].map((side) => `${median(starts.map((pair) => pair[side])).toFixed(0)} ms`).join(' to ');
report('Webhook function, load and first request: time, to hand-written', median(starts.map(([a, b]) => a / b)), {
  atMost: 0.6,
  detail,
});
