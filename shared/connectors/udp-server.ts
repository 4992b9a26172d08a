import type { Socket } from 'node:dgram';
import type { Event } from '../event.js';
import type { DecodeOptions } from '../formats/format.js';
import type { Chunk } from '../values/bytes.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { type Addressed, deliverByDestination } from './kit/destinations.js';
import type { ConnectorSpec } from './kit/spec.js';
import {
  type Address,
  addressFields,
  addressOf,
  joinAddress,
  listenerNeeds,
  parseAddress,
  resolveHost,
} from './net/address.js';
import { bindSocket, encodeDatagrams, readDatagrams, sendDatagrams } from './net/datagrams.js';
import { originSchemeOption } from './net/event-options.js';
import { announce, cannotListen } from './net/listen.js';
import { type SocketOptions, sizeOption, socketOptionsOption } from './net/socket-options.js';

interface Config {
  readonly address: string;
  readonly maxBytes: number | undefined;
  readonly socket: SocketOptions;
  readonly originScheme: string;
}

export const spec: ConnectorSpec<Config> = {
  name: 'udp_server',
  summary: 'Receives UDP datagrams, and can answer their senders.',
  details: `Each datagram is decoded by itself, so a line does not go on in the next one.

UDP cannot slow its senders. While the sinks are behind, up to 16 MiB of datagrams wait; further ones are not accepted,
and a warning counts them. An event sent to \`in\` goes back to the senders that it came from.`,
  usedAs: ['source'],
  options: (zod, usage) =>
    zod
      .strictObject({
        ...addressFields(zod, 'listen on'),
        buf_size: sizeOption(zod)
          .optional()
          .describe('The largest datagram to decode. A larger one is bad input, and is kept whole. Default: any.'),
        socket_options: socketOptionsOption(zod, usage, 'udp'),
        origin_scheme: originSchemeOption(zod, 'udp-server'),
      })
      .transform((given, check) => ({
        address: addressOf(given, check),
        maxBytes: given.buf_size,
        socket: given.socket_options,
        originScheme: given.origin_scheme,
      })),
  roles: () => ({ source: true, sink: true }),
  format: () => ({ codec: 'string' }),
  aws: (config) => listenerNeeds('udp', config.address),
  examples: { source: { port: 5514, codec: 'syslog' } },
  acknowledges: 'Never: UDP has no way to.',
  testedAgainst: "Node's UDP sockets.",
};

const TOKEN_PREFIX = 'udp://';

export function open(config: Config, context: ConnectorContext): Connector {
  const { host, port } = parseAddress(config.address);
  let socket: Socket | undefined;
  let stopReading: (() => Promise<void>) | undefined;

  async function start(): Promise<void> {
    try {
      socket = await bindSocket({ ...(await resolveHost(host)), port }, config.socket);
    } catch (error) {
      throw cannotListen(config.address, error);
    }
    socket.on('error', (error) => context.log.error(error.message));
    const path = [String(socket.address().port)];
    const optionsFor = (sender: Address): DecodeOptions => ({
      origin: { scheme: config.originScheme, ...sender, path },
      replyTo: context.isLinked('in') ? [TOKEN_PREFIX + joinAddress(sender)] : undefined,
    });
    stopReading = readDatagrams(socket, context, optionsFor, config.maxBytes);
    announce(context, 'udp', socket.address());
  }

  async function address(event: Event): Promise<Addressed<Chunk>[]> {
    const { replyTo = [] } = event;
    const messages = await encodeDatagrams(context.format, event);
    return replyTo.filter((token) => token.startsWith(TOKEN_PREFIX)).map((to) => ({ to, messages }));
  }

  async function send(token: string, datagrams: Chunk[]): Promise<boolean> {
    if (!socket) return false;
    const sender = parseAddress(token);
    const isMapped = socket.address().family === 'IPv6' && !sender.host.includes(':');
    await sendDatagrams(socket, datagrams, isMapped ? { ...sender, host: `::ffff:${sender.host}` } : sender);
    return true;
  }

  return {
    start,
    write: (events) => deliverByDestination(events, address, send),
    stop: async () => stopReading?.(),
    async close() {
      await stopReading?.();
      socket?.close();
      socket = undefined;
    },
  };
}
