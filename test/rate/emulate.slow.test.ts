import { SQS } from '@aws-sdk/client-sqs';
import { expect, test } from 'vitest';
import { project } from '../support/cli.js';
import { emulate, resourcesOf, synth } from '../support/emulated.js';
import { numbered } from '../support/recorder.js';
import { byNumber, mostWithin, peer } from './peer.js';

const wireFor = (url, rate, buffer = '') => `{buffer, default, libemp_simple_buffer, [${buffer}]}.
  {sink, api, http_client, [{url, "${url}"}, {rate, ${rate}}, {retry, [{attempts, 2}]}]}. {stack, [api]}.`;

const metricsOf = ({ output }, name) =>
  output.stdout.filter((line) => line.startsWith('{"_aws"')).flatMap((line) => JSON.parse(line)[name] ?? []);

test('four instances together never pass the rate, retries included, and all slow down after a 429', async () => {
  const api = await peer(({ event }) => {
    const isFirst = api.requests.filter((one) => one.event?.n === event.n).length === 1;
    if (isFirst && event.n === 30) return [429, { 'retry-after': '3' }];
    return isFirst && event.n % 10 === 1 ? [500] : [200];
  });
  const app = project({
    'app.wire': `{sink, who, who, []}. ${wireFor(api.url, '"5/s"').replace('[api]', '[who, api]')}`,
    'groundwire.yaml': 'batch: 1',
    // It holds each instance until four have started.
    'who.ts': `import { mkdirSync, readdirSync } from 'node:fs';
      export default { async setup() {
        const dir = ${JSON.stringify(project().dir)};
        mkdirSync(dir + '/' + crypto.randomUUID());
        while (readdirSync(dir).length < 4) await new Promise((resolve) => setTimeout(resolve, 50));
      }, process() {} };`,
  });
  const cloud = await emulate(app, (await synth(app)).dir, { maxInstances: 4 });
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
  const sqs = new SQS({ endpoint: cloud.emulator.endpoint, region: 'us-east-1', credentials });
  const events = numbered(40);
  const QueueUrl = cloud.deployed.queues[0].url;
  for (const event of events) await sqs.sendMessage({ QueueUrl, MessageBody: JSON.stringify(event) });
  await cloud.drained();

  expect(byNumber(api.taken())).toEqual(events);
  expect(mostWithin(api.requests, 1000)).toBeLessThanOrEqual(5);
  // Those that had their permit by then still go.
  const refusedAt = api.requests.find(({ status }) => status === 429).at;
  expect(api.requests.filter(({ at }) => at > refusedAt && at < refusedAt + 3000).length).toBeLessThan(10);
  expect(metricsOf(cloud, 'throttled')).toEqual([1]);
  expect(cloud.emulator.violations).toEqual([]);
});

test('a backlog waits in few messages, and says how long it will take', async () => {
  const api = await peer();
  const app = project({ 'app.wire': wireFor(api.url, '[{limit, "5/s"}, {key, user}]') });
  const { dir, template } = await synth(app);
  let invocations = 0;
  const cloud = await emulate(app, dir, { faults: { onInvoke: () => void invocations++ } });
  await cloud.send(numbered(20_000, () => ({ user: 'busy' })));
  await cloud.until(() => metricsOf(cloud, 'paced').reduce((sum, count) => sum + count, 0) >= 19_900);
  await cloud.send([{ user: 'quiet' }]);
  await cloud.until(() => api.taken().some(({ user }) => user === 'quiet'));

  expect((await cloud.depth()).live).toBeLessThan(200);
  expect(invocations).toBeLessThan(40 + api.requests.length);
  expect(Math.max(...metricsOf(cloud, 'backlogSeconds'))).toBeGreaterThan(3600);
  expect((await cloud.cli(['status'])).stdout).toMatch(/SINK +BACKLOG +RATE\n\S*api +1h \dm +5\/s/);
  const alarms = resourcesOf(template, 'AWS::CloudWatch::Alarm').map(([, { Properties }]) => Properties);
  expect(alarms).toContainEqual(expect.objectContaining({ MetricName: 'backlogSeconds', Threshold: 3600 }));
  expect(JSON.stringify(template)).toContain('{"ForAllValues:StringLike":{"dynamodb:LeadingKeys":["rate:*"]}}');
  expect(cloud.emulator.violations).toEqual([]);
});

test('a FIFO buffer keeps its order, and nothing is sent while the table is down', async () => {
  const api = await peer();
  const app = project({ 'app.wire': wireFor(api.url, '"5/s"', 'fifo') });
  let isDown = true;
  const onCall = ({ service, action }) =>
    isDown && service === 'dynamodb' && action === 'BatchGetItem' ? 'fail' : undefined;
  const cloud = await emulate(app, (await synth(app)).dir, { faults: { onCall } });
  const events = numbered(12);
  await cloud.send(events);
  await cloud.until(() => cloud.output.stderr.some((line) => line.includes('its requests cannot be counted')));
  expect(api.requests).toEqual([]);
  isDown = false;
  await cloud.drained();
  expect(api.taken()).toEqual(events);
  expect(mostWithin(api.requests, 1000)).toBeLessThanOrEqual(5);
});

test("each call to an AWS service counts, also where one write makes more than its events' number tells", async () => {
  const app = project({
    'app.wire': `{buffer, default, libemp_simple_buffer, []}.
      {sink, jobs, sqs_producer, [{queue, "jobs"}, {rate, "2/s"}, {retry, [{attempts, 1}]}]}. {stack, [jobs]}.`,
  });
  const calls = [];
  const onCall = ({ action, resource }) => {
    if (action === 'SendMessageBatch' && resource.endsWith(':jobs')) calls.push({ at: performance.now() });
  };
  const cloud = await emulate(app, (await synth(app)).dir, { faults: { onCall } });
  // Only three of these fit in a call.
  await cloud.send(numbered(24, () => ({ text: 'x'.repeat(300_000) })));
  await cloud.until(() => metricsOf(cloud, 'delivered').reduce((sum, count) => sum + count, 0) === 24);
  expect(calls.length).toBeGreaterThanOrEqual(8);
  expect(mostWithin(calls, 1000)).toBeLessThanOrEqual(2);
});

test('a rate that would use up the receives of a FIFO message is refused', async () => {
  const app = project({ 'app.wire': wireFor('http://api.test', '"1/m"', 'fifo') });
  const { status, stderr } = await app.run(['synth', '.']);
  expect([status, stderr]).toEqual([1, expect.stringContaining('would use up the receives')]);
});

test('cost and graph show the limit', async () => {
  const app = project({ 'app.wire': wireFor('http://api.test', '"5/s"') });
  expect((await app.run(['graph', '--aws', '.'])).stdout).toContain('rate 5/s');
  const { stdout } = await app.run(['cost', '.', '--rate', '10']);
  expect(stdout).toMatch(/Rate limits +52\.6M units +\$26\.28/);
  expect(stdout).toMatch(/api would fall behind/);
});
