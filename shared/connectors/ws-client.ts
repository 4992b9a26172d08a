import type { Event } from '../event.js';
import { permanent, toFailure } from '../failure.js';
import type { Chunk } from '../values/bytes.js';
import { clientAuthOption } from './http/auth.js';
import { isAccessRefused } from './http/statuses.js';
import { isUrlOrReference, parseUrl, splitTarget } from './http/target.js';
import type { Connector, ConnectorContext, Outcome } from './kit/connector.js';
import { type Addressed, blameEvent, deliverItemsByDestination, withoutReconnect } from './kit/destinations.js';
import { decodeMessages } from './kit/messages.js';
import { correlationOf, metaAt } from './kit/metadata.js';
import type { ConnectorSpec } from './kit/spec.js';
import { shortMetadataOption } from './net/event-options.js';
import { SocketClient } from './net/socket-client.js';
import { noDelayOption, socketOptionsOption } from './net/socket-options.js';
import { clientTlsOption, tlsNeeds } from './net/tls.js';
import { type ClientConnection, TooLarge } from './ws/connection.js';
import { createDialer, type DialConfig, WS_SCHEMES } from './ws/dialer.js';
import { encodeFrames, wantsBinary } from './ws/frames.js';
import { sendItems, type UseConnection } from './ws/send-items.js';

interface Config extends DialConfig {
  readonly binary: boolean;
  readonly awaitsReplies: boolean;
}

const ANSWER_TIMEOUT_MS = 5000;
const MAX_CONNECTIONS = 64;
/** A peer that `$url` names is given up on before the whole write times out. */
const OTHER_PEER_TIMEOUT_MS = 9000;

export const spec: ConnectorSpec<Config> = {
  name: 'ws_client',
  summary: 'Sends each event as a WebSocket message, and puts out the messages that come back.',
  details: `It connects with the first event. With \`out\` linked, the peer's messages are events of their own, and it
connects as the run starts. A Lambda function reads them only while it runs.

With \`await_replies\` and \`out\` linked, it sends one event at a time instead, and takes the next message within 5 s as
its answer, which keeps \`$correlation\` and finds its way back to the server that the event came from. It then refuses
batches.

A message that makes the peer close with code 1009, as too large, is a dead letter, and the others are sent once. That
needs a peer that answers pings. A refused handshake is retried as \`http_client\` retries its status, but no redirect
is followed.

Credentials and a client certificate go only to the origin of \`url\`, whatever \`$url\` says.`,
  usedAs: ['sink'],
  options: (zod, usage) =>
    zod
      .strictObject({
        url: zod
          .string()
          .refine((text) => isUrlOrReference(text, WS_SCHEMES), 'expected a ws:// or wss:// URL')
          .describe('The URL to connect to. With `tls` it is always wss.'),
        binary: zod.boolean().default(false).describe('Sends binary messages in place of text.'),
        auth: clientAuthOption(zod),
        tls: clientTlsOption(zod, usage),
        socket_options: socketOptionsOption(zod, usage, 'tcp-client'),
        no_delay: noDelayOption(zod),
        await_replies: zod.boolean().default(false).describe('With `out` linked, waits for an answer to each event.'),
        short_metadata: shortMetadataOption(zod, '`$binary`'),
      })
      .transform((given) => ({
        target: splitTarget(given.url),
        auth: given.auth,
        tls: given.tls,
        binary: given.binary,
        noDelay: given.no_delay ?? given.socket_options.noDelay,
        shortMetadata: given.short_metadata,
        awaitsReplies: given.await_replies,
      })),
  secrets: [
    'target.userinfo',
    'target.query',
    'auth.basic.password',
    'auth.bearer',
    'auth.elastic_api_key.api_key',
    'tls.key',
  ],
  roles: () => ({ sink: true, replies: true }),
  format: () => ({ codec: 'json' }),
  reconnects: true,
  aws: (config) => tlsNeeds(config.tls),
  metadata: {
    reads: {
      $url: 'The URL to send this event to.',
      $binary: 'Whether to send this event as a binary message. Also `$ws_client.binary` and `$ws_server.binary`.',
      $correlation: 'With `await_replies`: any value, to be set on the answer.',
    },
    sets: {
      $ws_client:
        '`tls`, `peer` with the `host` and `port` of the server, and `binary` for a binary message. Not with `short_metadata`.',
      $binary: 'With `short_metadata`: whether the message was binary.',
    },
  },
  examples: { sink: { url: 'wss://feed.example/events' } },
  acknowledges:
    'When the peer has answered a ping that follows the messages. With a peer that answers no pings, when they are sent.',
  testedAgainst: 'Servers of the ws library.',
};

export function open(config: Config, context: ConnectorContext): Connector {
  const { home, dial } = createDialer(config, context);
  const homeClient = new SocketClient(context, (signal) => dial(home, signal));
  const asks = config.awaitsReplies && context.isLinked('out');
  /** By URL, the one used longest ago first. */
  const otherClients = new Map<string, SocketClient<ClientConnection>>();

  function otherClient(url: URL): SocketClient<ClientConnection> {
    const { href } = url;
    const policy = url.origin === home.origin ? context : withoutReconnect(context);
    const client = otherClients.get(href) ?? new SocketClient(policy, (signal) => dial(url, signal));
    otherClients.delete(href);
    otherClients.set(href, client);
    return client;
  }

  function connectionTo(href: string, signal: AbortSignal): UseConnection {
    if (href === home.href) return (work) => homeClient.use(signal, work);
    const url = new URL(href);
    const inTime = AbortSignal.any([
      signal,
      AbortSignal.timeout(OTHER_PEER_TIMEOUT_MS + (asks ? ANSWER_TIMEOUT_MS : 0)),
    ]);
    return (work) =>
      otherClient(url)
        .use(inTime, work)
        .catch((error) => {
          const isOurCredential = url.origin === home.origin && isAccessRefused(toFailure(error));
          throw isOurCredential || error instanceof TooLarge ? error : blameEvent(error);
        });
  }

  function closeSurplusClients(): void {
    for (const [href, client] of otherClients) {
      if (otherClients.size <= MAX_CONNECTIONS) return;
      otherClients.delete(href);
      void client.close();
    }
  }

  async function address(event: Event): Promise<Addressed<Chunk>> {
    const asked = metaAt(event.meta, 'url');
    const url = asked === undefined ? home : typeof asked === 'string' && parseUrl(asked, WS_SCHEMES);
    if (!url) throw permanent('`$url` is not a ws:// or wss:// URL');
    const binary = wantsBinary(event, ['ws_client', 'ws_server'], config.binary);
    return { to: url.href, messages: await encodeFrames(context.format, event, binary) };
  }

  async function ask(event: Event, signal: AbortSignal): Promise<Outcome> {
    if (event.batch) throw permanent('a linked ws offramp takes no batches');
    const { to, messages } = await address(event);
    const use = connectionTo(to, signal);
    const answer = await use(async (connection) => {
      const message = await connection.ask(messages, ANSWER_TIMEOUT_MS);
      // A late answer must not be taken for the next event's.
      if (!message) void connection.close();
      return message;
    });
    if (!answer) return undefined;
    const options = { ...answer.options, meta: { ...answer.options.meta, ...correlationOf(event) } };
    return { reply: await decodeMessages(context.format, [{ ...answer, options }]) };
  }

  async function askEach(events: readonly Event[], signal: AbortSignal): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for (const event of events)
      outcomes.push(await ask(event, signal).catch((error) => ({ failure: toFailure(error) })));
    return outcomes;
  }

  function sendAll(events: readonly Event[], signal: AbortSignal): Promise<Outcome[]> {
    return deliverItemsByDestination(
      events,
      async (event) => [await address(event)],
      (href, items) => sendItems(items, connectionTo(href, signal)),
    );
  }

  const allClients = (): SocketClient<ClientConnection>[] => [homeClient, ...otherClients.values()];
  return {
    ...(asks
      ? { maxBatch: 1, writeTimeoutMs: 3 * ANSWER_TIMEOUT_MS }
      : { connect: () => homeClient.listenInBackground() }),
    write: (events, signal) => (asks ? askEach : sendAll)(events, signal).finally(closeSurplusClients),
    stop: async () => void (await Promise.all(allClients().map((client) => client.stop()))),
    close: async () => void (await Promise.all(allClients().map((client) => client.close()))),
  };
}
