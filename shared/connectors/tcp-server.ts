import { randomUUID } from 'node:crypto';
import { createServer, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import type { Event } from '../event.js';
import type { Chunk } from '../values/bytes.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { type Addressed, deliverByDestination } from './kit/destinations.js';
import type { ConnectorSpec } from './kit/spec.js';
import { addressFields, addressOf, joinAddress, listenerNeeds, peerOf } from './net/address.js';
import { listen } from './net/listen.js';
import { answerOrCutOff, peerMeta, peerNamedBy, recipients } from './net/peers.js';
import { backlogOption, readSizeOption, type SocketOptions, socketOptionsOption } from './net/socket-options.js';
import { streamFormat } from './net/stream-format.js';
import { type Reading, readSocket, writeSocket } from './net/tcp-stream.js';
import { loadTls, serverTlsOption, type TlsConfig, tlsNeeds } from './net/tls.js';

interface Config {
  readonly address: string;
  readonly tls: TlsConfig | undefined;
  readonly bufferBytes: number;
  readonly backlog: number;
  readonly socket: SocketOptions;
}

export const spec: ConnectorSpec<Config> = {
  name: 'tcp_server',
  summary: 'Listens for TCP connections, reads events from each and can answer on them.',
  details: `Each connection is a stream of its own, and is not read while the sinks are behind. TCP keeps no message
boundaries, so give it a preprocessor that frames, such as \`separate\` or \`length-prefixed\`. Syslog, Influx,
StatsD, DogStatsD and Graphite need none, and what is written in them ends in a newline.

An event sent to \`in\` goes to the connection that its \`$tcp_server.peer\` names, or else to every connection that
it came from: a window's event goes to all of them. It is dropped when the connection is gone. A client that leaves an
answer unread for 8 s is cut off.`,
  usedAs: ['source'],
  options: (zod, usage) =>
    zod
      .strictObject({
        ...addressFields(zod, 'listen on'),
        tls: serverTlsOption(zod, usage),
        buf_size: readSizeOption(zod),
        backlog: backlogOption(zod),
        socket_options: socketOptionsOption(zod, usage, 'tcp-server'),
      })
      .transform((given, check) => ({
        address: addressOf(given, check),
        tls: given.tls,
        bufferBytes: given.buf_size,
        backlog: given.backlog,
        socket: given.socket_options,
      })),
  secrets: ['tls.key'],
  roles: () => ({ source: true, sink: true }),
  format: streamFormat,
  aws: (config) => ({ ...listenerNeeds('tcp', config.address), ...tlsNeeds(config.tls) }),
  metadata: {
    reads: { '$tcp_server.peer': 'The `host` and `port` of the connection to answer on.' },
    sets: { $tcp_server: '`tls`, and `peer` with the `host` and `port` of the client.' },
  },
  examples: { source: { port: 5170, preprocessors: ['separate'] } },
  acknowledges: 'Never: TCP has no way to. What is not yet read when the run stops is not accepted.',
  testedAgainst: "Node's TCP and TLS clients.",
};

const TOKEN_PREFIX = 'tcp:';

export function open(config: Config, context: ConnectorContext): Connector {
  const tls = loadTls(config.tls);
  const settings = { allowHalfOpen: true, noDelay: config.socket.noDelay, keepAlive: true };
  const server = tls ? createTlsServer({ ...settings, ...tls }, accept) : createServer(settings, accept);
  const sockets = new Map<string, Socket>();
  const tokensByPeer = new Map<string, string>();
  const readings = new Set<Reading>();

  function accept(socket: Socket): void {
    const peer = peerOf(socket);
    const name = joinAddress(peer);
    const token = TOKEN_PREFIX + randomUUID();
    socket.on('error', (error) => context.log.debug(`the connection from ${name} broke: ${error.message}`));
    if (!server.listening) return void socket.destroy();
    sockets.set(token, socket);
    tokensByPeer.set(name, token);
    socket.on('close', () => {
      sockets.delete(token);
      if (tokensByPeer.get(name) === token) tokensByPeer.delete(name);
    });
    const reading = readSocket(socket, config.bufferBytes, context, {
      meta: { tcp_server: peerMeta(peer, tls !== undefined) },
      origin: { scheme: 'tremor-tcp', ...peer, path: [String(socket.localPort)] },
      replyTo: context.isLinked('in') ? [token] : undefined,
    });
    readings.add(reading);
    void reading.done.then(() => {
      readings.delete(reading);
      if (server.listening) socket.end();
    });
  }

  async function address(event: Event): Promise<Addressed<Chunk>[]> {
    const cameFrom = event.replyTo?.filter((token) => token.startsWith(TOKEN_PREFIX)) ?? [];
    const peer = peerNamedBy(event, 'tcp_server');
    const named = peer && (tokensByPeer.get(peer) ?? (cameFrom.length > 1 ? undefined : peer));
    const messages = await context.format.encode(event);
    return recipients(named, cameFrom).map((to) => ({ to, messages }));
  }

  async function send(token: string, chunks: Chunk[]): Promise<boolean> {
    const socket = sockets.get(token);
    return socket?.writable === true && answerOrCutOff(writeSocket(socket, chunks), () => socket.destroy());
  }

  async function stop(): Promise<void> {
    server.close();
    await Promise.all([...readings].map((reading) => reading.stop()));
  }

  return {
    start: () => listen(server, tls ? 'tls' : 'tcp', config, context),
    write: (events) => deliverByDestination(events, address, send),
    stop,
    async close() {
      await stop();
      for (const socket of sockets.values()) socket.destroy();
    },
  };
}
