import type { Event } from '../event.js';
import type { Chunk } from '../values/bytes.js';
import { admitsHandshake, awsAuth, handshakeAuthOption, type ServerAuth, type TimedHmac } from './http/server-auth.js';
import { createGuard } from './http/server-guard.js';
import type { WebServerConfig } from './http/web-server.js';
import type { ConnectorContext } from './kit/connector.js';
import { type Addressed, deliverByDestination } from './kit/destinations.js';
import { emitMessages, type Message } from './kit/messages.js';
import { metaAt } from './kit/metadata.js';
import type { SendToConnection, SocketServer } from './kit/socket-server.js';
import type { ConnectorSpec } from './kit/spec.js';
import { type Address, addressFields, addressOf } from './net/address.js';
import { shortMetadataOption } from './net/event-options.js';
import { peerMeta, peerNamedBy, recipients } from './net/peers.js';
import { backlogOption, socketOptionsOption } from './net/socket-options.js';
import { serverTlsOption } from './net/tls.js';
import { encodeFrames, frameMeta, wantsBinary } from './ws/frames.js';
import { type Listener, startListener } from './ws/listener.js';

interface Config extends WebServerConfig {
  readonly auth: ServerAuth<TimedHmac>;
  readonly shortMetadata: boolean;
}

export const spec: ConnectorSpec<Config> = {
  name: 'ws_server',
  summary: 'Accepts WebSocket connections, reads events from their messages and can answer on them.',
  details: `Each message is decoded by itself, and may have up to 16 MiB. A connection is not read while the sinks are
behind.

An event sent to \`in\` goes to the connection that its \`$ws_server\` names, or else to every connection that it came
from: a window's event goes to all of them. It is dropped when the connection is gone.

\`auth\` is checked in the handshake, which gets 401 when it fails. A browser cannot set headers there, so the query
parameters \`access_token\`, or \`timestamp\` and \`signature\`, may stand in for them.
A secret in \`auth\` is fetched again after \`secrets_ttl\`, and before a client is refused, which may take a second.
A connection that is open stays open when the secret changes.

On AWS it is an API Gateway WebSocket API, which takes text messages of up to 128 KB. The address, \`tls\`, \`backlog\`
and \`socket_options\` are for local runs.`,
  usedAs: ['source'],
  options: (zod, usage) =>
    zod
      .strictObject({
        ...addressFields(zod, 'listen on'),
        tls: serverTlsOption(zod, usage),
        auth: handshakeAuthOption(zod),
        backlog: backlogOption(zod),
        socket_options: socketOptionsOption(zod, usage, 'tcp-server'),
        short_metadata: shortMetadataOption(zod, '`$binary`'),
      })
      .transform((given, check) => ({
        address: addressOf(given, check),
        tls: given.tls,
        auth: given.auth,
        backlog: given.backlog,
        socket: given.socket_options,
        shortMetadata: given.short_metadata,
      })),
  secrets: ['tls.key', 'auth.bearer', 'auth.hmac.secret'],
  roles: () => ({ source: true, sink: true }),
  format: () => ({ codec: 'json' }),
  aws: (config) => ({ source: { kind: 'websocket', auth: awsAuth(config.auth) } }),
  metadata: {
    reads: {
      $ws_server: 'The `peer` or `connection` to answer on, and `binary` for a binary message.',
      $binary: '`true` sends the answer as a binary message.',
    },
    sets: {
      $ws_server:
        '`tls`, `peer` with the `host` and `port` of the client, and `binary` for a binary message. On AWS the port is 0, and `connection` is the id of the connection. Not with `short_metadata`.',
      $binary: 'With `short_metadata`: whether the message was binary.',
    },
  },
  examples: { source: { port: 8081, auth: { bearer: '${secret:token}' } } },
  acknowledges: 'Never: WebSocket has no way to. What is not yet read when the run stops is not accepted.',
  testedAgainst: 'Clients of the ws library.',
};

export function open(config: Config, context: ConnectorContext): SocketServer {
  const guard = createGuard(config, [config.auth], context);
  let listener: Listener | undefined;
  let sendElsewhere: SendToConnection | undefined;

  const admit: SocketServer['admit'] = (headers, url) => guard(({ auth }) => admitsHandshake(auth, headers, url));

  function messageOf(connectionId: string, data: Chunk, peer: Address): Message {
    const connection =
      peer.port === 0
        ? { ...peerMeta(peer, true), connection: connectionId }
        : peerMeta(peer, config.tls !== undefined);
    const options = {
      meta: frameMeta(config.shortMetadata ? undefined : 'ws_server', connection, data),
      origin: { scheme: 'tremor-ws', host: peer.host, path: [] },
      replyTo: context.isLinked('in') ? [connectionId] : undefined,
    };
    return { data, options };
  }

  async function address(event: Event): Promise<Addressed<Chunk>[]> {
    // The tokens of other kinds of server have a colon.
    const cameFrom = event.replyTo?.filter((token) => !token.includes(':')) ?? [];
    const peer = peerNamedBy(event, 'ws_server');
    const connection = metaAt(event.meta, 'ws_server', 'connection');
    const byPeer = peer && (listener?.connectionOf(peer) ?? (cameFrom.length > 1 ? undefined : peer));
    const named = typeof connection === 'string' ? connection : byPeer;
    const messages = await encodeFrames(context.format, event, wantsBinary(event, ['ws_server'], false));
    return recipients(named, cameFrom).map((to) => ({ to, messages }));
  }

  async function send(connectionId: string, frames: Chunk[]): Promise<boolean> {
    if (!sendElsewhere) return listener?.send(connectionId, frames) ?? false;
    if (connectionId.includes(':')) return false;
    for (const frame of frames) if (!(await sendElsewhere(connectionId, frame))) return false;
    return true;
  }

  return {
    admit,
    receive: (connectionId, data, host) => emitMessages(context, [messageOf(connectionId, data, { host, port: 0 })]),
    sendWith(given) {
      sendElsewhere = given;
    },
    async start() {
      listener = await startListener(config, context, { admit, messageOf });
    },
    write: (events) => deliverByDestination(events, address, send),
    stop: async () => listener?.stop(),
    close: async () => listener?.close(),
  };
}
