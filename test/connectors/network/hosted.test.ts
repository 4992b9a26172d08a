import { createHmac } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import * as httpClient from '../../../shared/connectors/http-client.js';
import * as httpServer from '../../../shared/connectors/http-server.js';
import * as tcpSink from '../../../shared/connectors/tcp-client.js';
import * as tcpServer from '../../../shared/connectors/tcp-server.js';
import * as wsSink from '../../../shared/connectors/ws-client.js';
import * as wsServer from '../../../shared/connectors/ws-server.js';
import { createEvent } from '../../../shared/event.js';
import * as json from '../../../shared/formats/codecs/json.js';
import { createFormat } from '../../../shared/formats/create-format.js';
import { createLogger } from '../../../shared/log.js';
import { freePort, until } from '../../support/cli.js';
import { certificate, HOST, httpPeer, tcpClient, tcpPeer, wsClient, wsPeer } from './peers.js';

const signal = new AbortController().signal;
const usage = { baseDir: '.', warn: () => {} };
const parse = ({ spec }, options) => spec.options(z, usage).parse(options);

/** Opens a connector with the test as its host, for what a local run cannot be made to do. */
async function host(connector, options, { emit = async () => {}, linked = ['in'], platform = 'aws' } = {}) {
  const codec = { create: json.create, config: json.spec.options(z, 'json').parse({}) };
  const format = await createFormat({ codec, codecs: {}, preprocessors: [], postprocessors: [] });
  const opened = await connector.open(parse(connector, options), {
    platform,
    format,
    codecKeys: [],
    log: createLogger('test', () => {}),
    isLinked: (port) => linked.includes(port),
    emit: (decoded) => emit(decoded, opened),
    async ingest(input, common) {
      for await (const decoded of format.decode(input, common)) await emit(decoded, opened);
    },
  });
  onTestFinished(() => opened.close());
  return opened;
}

const request = (body, headers = {}) => ({
  method: 'POST',
  url: 'https://app.test/',
  headers,
  body: Buffer.from(body),
  peerAddress: HOST,
});

test('behind a function URL, a request is answered within `emit` or else accepted', async () => {
  const taken = [];
  const emit = async ({ events }, server) => {
    if (events[0].value === 'full') throw new Error('the queue is away');
    taken.push(...events);
    if (events[0].value === 'echo') await server.write(events, signal);
  };
  const server = await host(httpServer, { port: 1, tls: { cert: 'not-deployed', key: 'not-deployed' } }, { emit });
  const signed = { authorization: ['AWS4-HMAC-SHA256 x'], 'x-amz-security-token': ['y'], 'x-kept': ['z'] };
  expect(await server.serve(request('"echo"', signed))).toMatchObject({ status: 200, body: '"echo"' });
  expect(taken[0].meta.http_server.request.headers).toEqual({ 'x-kept': ['z'] });
  expect(await server.serve(request('"later"'))).toMatchObject({ status: 202 });
  expect(await server.write([taken[1]], signal)).toEqual([{ drop: true, reason: 'nobody was there to take it' }]);
  expect(await server.serve(request('"full"'))).toMatchObject({ status: 503 });
});

test('a secret that is still empty lets nobody in', async () => {
  const config = { ...parse(httpServer, { port: 1 }), auth: { hmac: { secret: '' } } };
  await expect(httpServer.open(config, {})).rejects.toThrow('the secret of `auth` is empty');
});

test('behind API Gateway, messages come by `receive` and answers leave by `sendWith`', async () => {
  const outcomes = [];
  const emit = async ({ events }, server) => outcomes.push(...(await server.write(events, signal)));
  const server = await host(wsServer, { port: 1, auth: { hmac: { secret: 'key', max_skew_s: 60 } } }, { emit });
  const sent = [];
  server.sendWith(async (id, data) => {
    if (id === 'throttled=') throw new Error('slow down');
    return id !== 'gone=' && sent.push([id, data]) > 0;
  });
  const time = String(Math.floor(Date.now() / 1000));
  const signature = `sha256=${createHmac('sha256', 'key').update(time).digest('hex')}`;
  expect(await server.admit({ 'x-timestamp': [time], 'x-hub-signature-256': [signature] }, '/')).toBe(true);
  expect(await server.admit({ 'x-timestamp': [time] }, '/')).toBe(false);
  for (const id of ['here=', 'gone=', 'throttled=']) await server.receive(id, '[1]', HOST);
  expect(sent).toEqual([['here=', '[1]']]);
  expect(outcomes).toMatchObject([undefined, { drop: true }, { failure: { message: 'slow down', permanent: false } }]);
});

test.each([
  ['http', httpClient, httpPeer, (peer) => peer.requests.map(({ text }) => text).join('')],
  ['ws', wsSink, wsPeer, (peer) => peer.messages.map(({ text }) => text).join('')],
  ['tcp', tcpSink, tcpPeer, (peer) => peer.text],
])('a %s connection that went stale unseen is replaced within the write', async (scheme, connector, startPeer, got) => {
  const peer = await startPeer();
  const sink = await host(connector, { url: `${scheme}://${HOST}:${peer.port}` }, { platform: 'local' });
  expect(await sink.write([createEvent(1)], signal)).toEqual([undefined]);
  await until(() => got(peer) === '1');
  // The write starts in the same turn, so the sink has had no chance to hear of it.
  const [, , outcomes] = await Promise.all([peer.down(), peer.up(), sink.write([createEvent(2)], signal)]);
  expect(outcomes).toEqual([undefined]);
  await until(() => got(peer) === '12');
});

test.each([
  ['tcp', tcpServer, async (port) => tcpClient(port), 'write', 'writableLength'],
  ['ws', wsServer, async (port) => wsClient(`ws://${HOST}:${port}`), 'send', 'bufferedAmount'],
])('a %s server stops reading while its sinks are behind', async (_, connector, connect, send, unsent) => {
  const port = await freePort();
  const message = JSON.stringify('x'.repeat(1024 * 1024 - 2));
  let bytes = 0;
  let release = () => {};
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const emit = ({ events, rejects }) => {
    bytes += events.length * message.length + rejects.reduce((sum, { raw }) => sum + raw.length, 0);
    return released;
  };
  const server = await host(connector, { port }, { emit, platform: 'local' });
  await server.start();
  const client = await connect(port);
  for (let count = 0; count < 48; count++) client[send](message);
  let polls = 0;
  await until(() => bytes > 0 && ++polls > 10);
  expect(client[unsent]).toBeGreaterThan(16 * message.length);
  release();
  await until(() => bytes === 48 * message.length);
});

test('a client that names TLS files is local only, and one with PEM text deploys', async () => {
  const { cert } = await certificate();
  for (const [connector, url] of [
    [httpClient, 'https://a.test'],
    [wsSink, 'wss://a.test'],
    [tcpSink, 'a.test:1'],
  ]) {
    const needs = (cafile) => connector.spec.aws(parse(connector, { url, tls: { cafile } }));
    expect(needs('ca.pem').localOnly).toContain('give the PEM text in place of each path');
    expect([needs(cert).localOnly, needs('${secret:ca}').localOnly]).toEqual([undefined, undefined]);
  }
});
