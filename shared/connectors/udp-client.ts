import type { Socket } from 'node:dgram';
import { once } from 'node:events';
import type { Event } from '../event.js';
import { permanent } from '../failure.js';
import type { Chunk } from '../values/bytes.js';
import { pollSockets } from '../waiting.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { type Addressed, blameEvent, deliverByDestination } from './kit/destinations.js';
import { metaAt } from './kit/metadata.js';
import { connectWithPolicy } from './kit/reconnect.js';
import type { ConnectorSpec } from './kit/spec.js';
import {
  type Address,
  addressFields,
  addressOf,
  addressOption,
  joinAddress,
  parseAddress,
  portOption,
  resolveHost,
} from './net/address.js';
import { bindSocket, encodeDatagrams, readDatagrams, sendDatagrams } from './net/datagrams.js';
import { type SocketOptions, socketOptionsOption } from './net/socket-options.js';

interface Config {
  readonly address: string;
  readonly bind: string | undefined;
  readonly socket: SocketOptions;
  readonly keepsLookup: boolean;
}

const ANY_HOST = '0.0.0.0';
const LOOKUP_LIFETIME_MS = 60_000;

export const spec: ConnectorSpec<Config> = {
  name: 'udp_client',
  summary: 'Sends each event as a UDP datagram.',
  details: `Each event of a batch is a datagram of its own. With \`dst_port\`, \`host\` and \`port\` are the local address
to send from. Datagrams that the peer sends back leave by \`out\`.`,
  usedAs: ['sink'],
  options(zod, usage) {
    const local = zod.strictObject({
      host: zod.string().optional().describe('The local host to send from. Default: any.'),
      port: portOption(zod).optional().describe('The local port to send from. Default: any.'),
    });
    const localAddress = ({
      host,
      port,
    }: {
      host?: string | undefined;
      port?: number | undefined;
    }): string | undefined => (host || port ? joinAddress({ host: host || ANY_HOST, port: port ?? 0 }) : undefined);
    return zod
      .strictObject({
        ...addressFields(zod, 'send to'),
        dst_host: zod.string().optional().describe('The host to send to, beside `dst_port`.'),
        dst_port: portOption(zod).optional().describe('The port to send to, when `port` is the local one.'),
        bind: zod
          .union([addressOption(zod), local])
          .optional()
          .describe('The local address to send from: `"host:port"`, or a record of `host` and `port`.'),
        bound: zod.boolean().default(true).describe('`false` looks the host up for every write, not once a minute.'),
        socket_options: socketOptionsOption(zod, usage, 'udp'),
      })
      .transform((given, check) => {
        const hasBothEnds = given.dst_port !== undefined;
        if (!hasBothEnds && given.dst_host !== undefined) {
          check.addIssue({ code: 'custom', path: ['dst_host'], message: '`dst_host` needs `dst_port`' });
        }
        if (hasBothEnds && given.bind !== undefined) {
          check.addIssue({ code: 'custom', path: ['bind'], message: 'with `dst_port`, bind by `host` and `port`' });
        }
        const destination = hasBothEnds ? { url: given.url, host: given.dst_host, port: given.dst_port } : given;
        const bind = hasBothEnds ? given : given.bind;
        return {
          address: addressOf(destination, check),
          bind: typeof bind === 'object' ? localAddress(bind) : bind,
          socket: given.socket_options,
          keepsLookup: given.bound,
        };
      });
  },
  roles: () => ({ sink: true, replies: true }),
  format: () => ({ codec: 'json' }),
  reconnects: true,
  aws: () => ({}),
  metadata: {
    reads: { '$udp.host': 'The host to send this event to.', '$udp.port': 'The port to send this event to.' },
  },
  examples: { sink: { host: 'metrics.example', port: 8125, codec: 'statsd' } },
  acknowledges:
    'When the datagram is sent. A host that reports the port as closed fails the write; any other loss goes unseen.',
  testedAgainst: "Node's UDP sockets.",
};

interface Sender {
  readonly socket: Socket;
  readonly family: number;
  readonly stopReading: (() => Promise<void>) | undefined;
  connected?: { readonly to: string; readonly at: number } | undefined;
  refusal?: Error | undefined;
}

function destinationOf({ meta }: Event, configured: Address): string {
  const host = metaAt(meta, 'udp', 'host') ?? configured.host;
  const port = metaAt(meta, 'udp', 'port') ?? configured.port;
  if (typeof host !== 'string' || !/^[\w.:%-]+$/.test(host)) throw permanent('`$udp.host` is not a host');
  if (typeof port !== 'number' || !Number.isInteger(port) || port < 1 || port > 65535) {
    throw permanent('the port to send to (`$udp.port`, or the option) is not from 1 to 65535');
  }
  return joinAddress({ host, port });
}

export function open(config: Config, context: ConnectorContext): Connector {
  const configured = parseAddress(config.address);
  const bind = config.bind === undefined ? undefined : parseAddress(config.bind);
  let current: Sender | undefined;
  let turn: Promise<unknown> = Promise.resolve();

  async function createSender(family: number): Promise<Sender> {
    const local = bind && bind.host !== ANY_HOST ? await resolveHost(bind.host) : { family };
    const socket = await bindSocket({ ...local, port: bind?.port ?? 0 }, config.socket);
    const stopReading = context.isLinked('out')
      ? readDatagrams(socket, context, (peer) => ({ origin: { scheme: 'tremor-udp', ...peer, path: [] } }))
      : undefined;
    const sender: Sender = { socket, family, stopReading };
    socket.on('error', (error) => {
      sender.refusal = error;
    });
    return sender;
  }

  function closeSender(): Promise<void> | undefined {
    const last = current;
    current = undefined;
    last?.socket.close();
    return last?.stopReading?.();
  }

  /** Only a connected socket hears that the port is closed. */
  async function connect(to: string): Promise<Sender> {
    const isFresh = config.keepsLookup && Date.now() - (current?.connected?.at ?? 0) < LOOKUP_LIFETIME_MS;
    if (isFresh && current?.connected?.to === to) return current;
    const { host, port } = parseAddress(to);
    const { address, family } = await resolveHost(host);
    if (current?.family !== family) void closeSender();
    current ??= await createSender(family);
    const sender = current;
    if (sender.connected) sender.socket.disconnect();
    sender.connected = undefined;
    const connected = once(sender.socket, 'connect');
    sender.socket.connect(port, address);
    await connected;
    sender.connected = { to, at: Date.now() };
    sender.refusal = undefined;
    return sender;
  }

  async function sendOnce(to: string, datagrams: readonly Chunk[]): Promise<boolean> {
    const sender = await connect(to);
    try {
      await sendDatagrams(sender.socket, datagrams);
      await pollSockets();
      if (sender.refusal) throw sender.refusal;
      return true;
    } catch (error) {
      throw new Error(`cannot send to ${to}`, { cause: error });
    } finally {
      sender.refusal = undefined;
    }
  }

  async function address(event: Event): Promise<Addressed<Chunk>[]> {
    return [{ to: destinationOf(event, configured), messages: await encodeDatagrams(context.format, event) }];
  }

  function sendInTurn(to: string, datagrams: readonly Chunk[]): Promise<boolean> {
    // The one socket is connected to one destination at a time.
    const sending = turn.then(() => sendOnce(to, datagrams));
    turn = sending.catch(() => {});
    return sending;
  }

  return {
    write: (events, signal) =>
      deliverByDestination(events, address, (to, datagrams) =>
        to === joinAddress(configured)
          ? connectWithPolicy(context, () => sendInTurn(to, datagrams), signal)
          : sendInTurn(to, datagrams).catch((error) => Promise.reject(blameEvent(error))),
      ),
    async close() {
      await turn;
      await closeSender();
    },
  };
}
