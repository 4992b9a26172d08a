import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SQS } from '@aws-sdk/client-sqs';
import { synthesize } from '../../../dist/cli/common/synthesize.js';
import { emulatedApp } from '../../../dist/control/emulation/emulation.js';
import { startEmulator } from '../../../dist/emulator/index.js';
import { report, scratch } from '../measure.mjs';

const EVENTS = 200;
/** The first requests fall in the instances' cold starts, and the last come when nothing waits any more. */
const [FROM, TO] = [40, 180];

const times = [];
const peer = createServer((request, response) => {
  times.push(performance.now());
  request.resume().on('end', () => response.end());
});
await new Promise((resolve) => peer.listen(0, '127.0.0.1', resolve));

const dir = scratch({
  'app/app.wire': `{sink, who, who, []}.
    {sink, api, http_client, [{url, "http://127.0.0.1:${peer.address().port}"}, {rate, "5/s"}]}. {stack, [who, api]}.`,
  'app/who.ts': `export default { setup: () => console.log('started'), process() {} };`,
  'app/groundwire.yaml': 'batch: 2',
});
await synthesize([[join(dir, 'app')]], join(dir, 'out'));

let [instances, invocations] = [0, 0];
const emulator = await startEmulator({
  assemblyDir: join(dir, 'out'),
  maxInstances: 4,
  faults: { onInvoke: () => void invocations++ },
  onOutput(_function, _stream, line) {
    if (line.includes('started')) instances++;
  },
  onNotice: console.error,
});
const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
const sqs = new SQS({ endpoint: emulator.endpoint, region: 'us-east-1', credentials });
const [{ url: QueueUrl }] = emulatedApp(emulator).queues;
for (let first = 0; first < EVENTS; first += 10) {
  const Entries = Array.from({ length: 10 }, (_, at) => ({ Id: String(at), MessageBody: String(first + at) }));
  await sqs.sendMessageBatch({ QueueUrl, Entries });
}
while (times.length < EVENTS) await sleep(100);
await emulator.stop();

const most = Math.max(...times.map((from) => times.filter((at) => at >= from && at < from + 1000).length));
report('A rate of 5/s: the most requests in any second', most, { atMost: 5, detail: `${instances} instances` });
report('Its requests a second while events wait', (1000 * (TO - FROM)) / (times[TO] - times[FROM]), {
  atLeast: 4.5,
  detail: `${invocations} invocations for ${EVENTS} events`,
});
