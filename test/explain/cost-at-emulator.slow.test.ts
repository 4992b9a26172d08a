import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { deflateRawSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { project } from '../support/cli.js';
import { emulate, resourcesOf, synth } from '../support/emulated.js';
import { jsonLines } from '../support/recorder.js';
import { costOf, STATELESS, WINDOW_OF_FIVE, webhook } from './apps.js';

const REQUESTS = 5;
/** The estimate is for a steady rate. At this one, a test also lasts until the keeper has filed its identities. */
const PACE_MS = 270;
const MONTH_HOURS = 730;
const GB = 2 ** 30;

/** About 600 bytes, of which a part does not compress. */
function logEvent(n) {
  const trace = [1, 2, 3].map((part) => createHash('sha256').update(`${n}/${part}`).digest('hex')).join('');
  return { n, trace, message: 'the request was served from the cache. '.repeat(10) };
}

/** As AWS bills them. An empty receive is idle polling, which depends on time alone. */
function countOf(calls) {
  const of = (wanted) => calls.filter(({ service, functionId }) => service === wanted && functionId !== undefined);
  const sqs = of('sqs').filter(({ action, bytes }) => action !== 'ReceiveMessage' || bytes > 0);
  return {
    sqs: sqs.reduce((sum, { bytes }) => sum + Math.max(1, Math.ceil(bytes / 65_536)), 0),
    lambda: calls.filter(({ action }) => action === 'Invoke').length,
    dynamodb: of('dynamodb').length,
  };
}

/** CloudWatch Logs bills 26 bytes more for each line. */
function loggedBytes({ output }) {
  return [...output.stdout, ...output.stderr].reduce((sum, line) => sum + Buffer.byteLength(line) + 26, 0);
}

describe("the estimate's requests are within 10% of the emulator's", () => {
  it.each([
    ['a stateless app', STATELESS, [], 'queued'],
    ['a windowed app', WINDOW_OF_FIVE, ['--state-output', '0.2'], 'queued'],
    ['a stateless app that delivers directly', STATELESS, [], 'direct'],
    ['a windowed app that delivers directly', WINDOW_OF_FIVE, ['--state-output', '0.2'], 'direct'],
  ])(
    'for %s, in bulk and at one event a request',
    async (_, pipeline, flags, delivery) => {
      const app = project({
        'app.troy': webhook(pipeline),
        'groundwire.yaml': `sources: { web: { delivery: ${delivery} } }`,
      });
      const { dir, template } = await synth(app);
      const calls = [];
      const cloud = await emulate(app, dir, { onCall: (call) => calls.push(call) });
      const { url } = cloud.deployed.functions.find(({ trigger }) => trigger === 'http');

      for (const perRequest of [450, 1]) {
        calls.length = 0;
        const loggedBefore = loggedBytes(cloud);
        const body = jsonLines(Array.from({ length: perRequest }, (_, n) => logEvent(n)));
        // Each request has gone all the way before the next, as at one an hour, so timing cannot merge batches.
        for (let request = 0; request < REQUESTS; request++) {
          expect((await fetch(url, { method: 'POST', body })).status).toBe(202);
          await cloud.drained();
        }
        const { groundwire } = await costOf(app, [
          ...['--rate', `${perRequest}/h`, '--events-per-request', perRequest, '--size', body.length / perRequest],
          ...['--compression', body.length / deflateRawSync(body, { level: 1 }).length, ...flags],
        ]);
        // A keeper's calls depend on the time between requests, so they have a test of their own.
        const { dynamodb: _, ...counts } = countOf(calls);
        for (const [service, counted] of Object.entries(counts)) {
          const estimated = (groundwire.requests[service] / MONTH_HOURS) * REQUESTS;
          const what = `${service} at ${perRequest} a request: ${estimated} estimated, ${counted} counted`;
          expect(Math.abs(estimated - counted), what).toBeLessThanOrEqual(counted / 10);
        }

        const quantityOf = (line) => groundwire.lines.find(({ name }) => name === line).quantity;
        const estimatedBytes = ((quantityOf('Logs') * GB) / MONTH_HOURS) * REQUESTS;
        expect(estimatedBytes / (loggedBytes(cloud) - loggedBefore), 'logs').toBeCloseTo(1, 0.7);
        expect(quantityOf('Alarms')).toBe(resourcesOf(template, 'AWS::CloudWatch::Alarm').length);
        const reports = cloud.output.stdout
          .filter((line) => line.startsWith('{"_aws"'))
          .map((line) => JSON.parse(line));
        const metrics = reports.flatMap(({ step, _aws }) =>
          _aws.CloudWatchMetrics[0].Metrics.map(({ Name }) => step + Name),
        );
        expect(quantityOf('Metrics')).toBe(new Set(metrics).size);
      }
      expect(cloud.emulator.violations).toEqual([]);
    },
    240_000,
  );

  it('for a steady flow of requests to an app with `latency` and direct delivery, or else above them', async () => {
    const settings = 'latency: 10s\nsources: { web: { delivery: direct } }';
    const [app, requests] = [project({ 'app.troy': webhook(WINDOW_OF_FIVE), 'groundwire.yaml': settings }), 100];
    const calls = [];
    const cloud = await emulate(app, (await synth(app)).dir, { onCall: (call) => calls.push(call) });
    const { url } = cloud.deployed.functions.find(({ trigger }) => trigger === 'http');
    const startMs = Date.now();
    for (let n = 0; n < requests; n++) {
      await fetch(url, { method: 'POST', body: JSON.stringify(logEvent(n)) });
      await sleep(startMs + (n + 1) * PACE_MS - Date.now());
    }
    const seconds = (Date.now() - startMs) / 1000;
    await cloud.drained();
    const rate = `${(requests / seconds).toFixed(3)}/s`;
    const { groundwire } = await costOf(app, ['--rate', rate, '--state-output', '0.2']);
    const during = (monthly) => (monthly / MONTH_HOURS / 3600) * seconds;
    const { lambda, sqs } = countOf(calls);
    // The estimate has five pollers that each gather a batch, as Lambda has. The emulator gathers one at a time.
    for (const ratio of [during(groundwire.requests.lambda) / lambda, during(groundwire.requests.sqs) / sqs]) {
      expect(ratio).toBeGreaterThan(0.95);
      expect(ratio).toBeLessThan(1.5);
    }
  }, 240_000);

  it("for a window's state, at one event a request, as are its write units", async () => {
    const [app, requests] = [project({ 'app.troy': webhook(WINDOW_OF_FIVE) }), 120];
    const flags = ['--state-output', '0.2', '--state-size', '100'];
    const calls = [];
    const writes = { units: 0, sizes: new Map() };
    const onRequest = async ({ action }, body) => {
      if (action !== 'PutItem') return;
      const { key, body: text } = JSON.parse(body).Item;
      const bytes = key.S.length + text.S.length + 40;
      writes.units += Math.ceil(Math.max(bytes, writes.sizes.get(key.S) ?? 0) / 1024);
      writes.sizes.set(key.S, bytes);
    };
    const cloud = await emulate(app, (await synth(app)).dir, {
      onCall: (call) => calls.push(call),
      faults: { onRequest },
    });
    const { url } = cloud.deployed.functions.find(({ trigger }) => trigger === 'http');
    const batches = () =>
      calls.filter(({ action, resource }) => action === 'DeleteMessageBatch' && resource.endsWith('.fifo')).length;
    const request = async (n) => {
      const before = batches();
      await fetch(url, { method: 'POST', body: JSON.stringify({ n }) });
      await cloud.until(() => batches() > before);
    };
    await request(0);
    [calls.length, writes.units] = [0, 0];
    const startMs = Date.now();
    for (let n = 1; n <= requests; n++) {
      await request(n);
      await sleep(startMs + n * PACE_MS - Date.now());
    }
    const seconds = (Date.now() - startMs) / 1000;
    const { groundwire } = await costOf(app, [
      ...['--rate', `${(requests / seconds).toFixed(3)}/s`, '--size', 10, '--messages-per-poll', 1],
      ...flags,
    ]);
    const during = (monthly) => (monthly / MONTH_HOURS / 3600) * seconds;
    const units = groundwire.lines.find(({ name }) => name === 'State writes').quantity;
    for (const [estimated, counted] of [
      [during(groundwire.requests.dynamodb), countOf(calls).dynamodb],
      [during(units), writes.units],
    ])
      expect(Math.abs(estimated - counted), `${estimated} estimated, ${counted} counted`).toBeLessThanOrEqual(
        counted / 10,
      );
  }, 240_000);
});
