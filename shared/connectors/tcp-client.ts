import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import type { Chunk } from '../values/bytes.js';
import { within } from '../waiting.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { deliverByDestination } from './kit/destinations.js';
import type { ConnectorSpec } from './kit/spec.js';
import { type Address, addressFields, addressOf, joinAddress, parseAddress, peerOf } from './net/address.js';
import { peerMeta } from './net/peers.js';
import { CLOSE_TIMEOUT_MS, CONNECT_TIMEOUT_MS, type Connection, SocketClient } from './net/socket-client.js';
import { noDelayOption, readSizeOption, socketOptionsOption } from './net/socket-options.js';
import { streamFormat } from './net/stream-format.js';
import { discardRest, readSocket, writeSocket } from './net/tcp-stream.js';
import { clientTlsOption, loadTls, type TlsConfig, type TlsOptions, tlsNeeds } from './net/tls.js';

interface Config {
  readonly address: string;
  readonly tls: TlsConfig | undefined;
  readonly bufferBytes: number;
  readonly noDelay: boolean;
}

export const spec: ConnectorSpec<Config> = {
  name: 'tcp_client',
  summary: 'Writes events to one TCP connection, and puts out what the peer sends.',
  details: `TCP keeps no message boundaries, so give it a postprocessor that frames, such as \`separate\` or
\`length-prefixed\`. For syslog, Influx, StatsD, DogStatsD and Graphite, \`separate\` is the default.
With \`out\` linked it connects as the run starts; otherwise with the first event. In a Lambda
function, what the peer sends is read only while the function runs.`,
  usedAs: ['sink'],
  options: (zod, usage) =>
    zod
      .strictObject({
        ...addressFields(zod, 'connect to'),
        tls: clientTlsOption(zod, usage),
        buf_size: readSizeOption(zod),
        socket_options: socketOptionsOption(zod, usage, 'tcp-client'),
        no_delay: noDelayOption(zod),
        is_no_delay: noDelayOption(zod),
        is_non_blocking: zod.boolean().optional().describe("Node's sockets never block, so `false` is a warning."),
        ttl: zod.number().int().min(1).max(255).optional().describe('Node cannot set it, so it is a warning.'),
      })
      .transform((given, check) => {
        if (given.ttl !== undefined) usage.warn(['ttl'], '`ttl` has no effect: Node cannot set it on a TCP socket');
        if (given.is_non_blocking === false) {
          usage.warn(['is_non_blocking'], "`is_non_blocking` has no effect: Node's sockets never block");
        }
        const noDelay = given.no_delay ?? given.is_no_delay ?? given.socket_options.noDelay;
        return { address: addressOf(given, check), tls: given.tls, bufferBytes: given.buf_size, noDelay };
      }),
  secrets: ['tls.key'],
  roles: () => ({ sink: true, replies: true }),
  format: streamFormat,
  reconnects: true,
  aws: (config) => tlsNeeds(config.tls),
  metadata: { sets: { $tcp_client: '`tls`, and `peer` with the `host` and `port` of the server.' } },
  examples: { sink: { host: 'collector.example', port: 5170, postprocessors: ['separate'] } },
  acknowledges:
    'When the bytes are sent and the peer has not refused them within a round trip. TCP cannot tell whether a peer that crashes has read them.',
  testedAgainst: "Node's TCP and TLS servers.",
};

const MAX_ROUND_TRIP_MS = 250;

interface TcpConnection extends Connection {
  send(chunks: readonly Chunk[]): Promise<void>;
}

async function dial(
  address: Address,
  tls: TlsOptions | undefined,
  signal: AbortSignal,
): Promise<{ socket: Socket; roundTripMs: number }> {
  const target = { ...address, allowHalfOpen: true };
  const servername = isIP(address.host) ? undefined : address.host;
  const socket = tls ? connectTls({ ...target, servername, ...tls }) : connect(target);
  let startedAt = Date.now();
  let roundTripMs = 0;
  socket.on('connectionAttempt', () => {
    startedAt = Date.now();
  });
  socket.once('connect', () => {
    const isLocal = socket.remoteAddress === socket.localAddress;
    roundTripMs = isLocal ? 0 : Math.min(Date.now() - startedAt + 1, MAX_ROUND_TRIP_MS);
  });
  try {
    if (await within(CONNECT_TIMEOUT_MS, once(socket, tls ? 'secureConnect' : 'connect', { signal }))) {
      return { socket, roundTripMs };
    }
    throw new Error(`no connection to ${joinAddress(address)} within ${CONNECT_TIMEOUT_MS} ms`);
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

export function open(config: Config, context: ConnectorContext): Connector {
  const address = parseAddress(config.address);
  const tls = loadTls(config.tls);

  const client = new SocketClient<TcpConnection>(context, async (signal) => {
    const { socket, roundTripMs } = await dial(address, tls, signal);
    socket.setNoDelay(config.noDelay).setKeepAlive(true, 30_000);
    socket.on('error', (error) => context.log.debug(`the connection broke: ${error.message}`));
    const peer = peerOf(socket);
    const ended = new Promise<void>((resolve) => socket.once('end', resolve).once('close', () => resolve()));
    const reading = context.isLinked('out')
      ? readSocket(socket, config.bufferBytes, context, {
          meta: { tcp_client: peerMeta(peer, tls !== undefined) },
          origin: { scheme: 'tremor-tcp', ...peer, path: [] },
        })
      : void socket.resume();
    return {
      ended,
      stopReading: () => discardRest(socket, reading),
      isOpen: () => socket.writable && !socket.readableEnded,
      async send(chunks) {
        await writeSocket(socket, chunks);
        // A peer that is gone answers with a reset, which only a further write brings to light.
        if (roundTripMs > 0) await sleep(roundTripMs);
        await writeSocket(socket, []);
      },
      async close() {
        await discardRest(socket, reading);
        socket.end();
        await within(CLOSE_TIMEOUT_MS, ended);
        socket.destroy();
      },
      destroy: () => void socket.destroy(),
    };
  });

  return {
    connect: () => client.listenInBackground(),
    write: (events, signal) =>
      deliverByDestination(
        events,
        async (event) => [{ to: config.address, messages: await context.format.encode(event) }],
        (_, chunks) => client.use(signal, (connection) => connection.send(chunks)).then(() => true),
      ),
    stop: () => client.stop(),
    close: () => client.close(),
  };
}
