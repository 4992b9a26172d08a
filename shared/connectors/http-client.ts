import type { Identity } from '../engine/delivery.js';
import type { Event } from '../event.js';
import { messageOf, permanent, toFailure } from '../failure.js';
import type { Decoded } from '../formats/format.js';
import { MAX_EVENT_BYTES } from '../limits.js';
import type { ValueRecord } from '../values/value.js';
import { decodeBody } from './http/body.js';
import { type ClientConfig, clientOptions } from './http/client-options.js';
import { type Draft, draftRequest } from './http/client-request.js';
import { createRoutes, type Exchange } from './http/client-routes.js';
import { fromWire, headerLists, withoutHeaders } from './http/headers.js';
import { idempotencyKey } from './http/idempotency-key.js';
import { defaultContentType, formatWith } from './http/mime-codecs.js';
import { isWaitedFor } from './http/pending-requests.js';
import { responseMeta } from './http/request-metadata.js';
import { isAccessRefused } from './http/statuses.js';
import { withoutCredentials } from './http/target.js';
import { mapConcurrently } from './http/transport.js';
import { partsOf } from './http/url-parts.js';
import type { Connector, ConnectorContext, Outcome } from './kit/connector.js';
import { correlationOf } from './kit/metadata.js';
import type { ConnectorSpec } from './kit/spec.js';
import { tlsNeeds } from './net/tls.js';

/** Requests that one write may make one after the other. Few, so that a slow peer cannot use up the write's time. */
const REQUESTS_IN_A_ROW = 4;
const CONNECTING_MS = 10_000;
/** A proxy's clients can cause a 401 at will, and must not make it call Secrets Manager for each. */
const SECRET_RECHECK_MS = 1000;

export const spec: ConnectorSpec<ClientConfig> = {
  name: 'http_client',
  summary: 'Sends each event as an HTTP request, and puts out the responses.',
  details: `A batch is one request, with the metadata of its first event. The
\`Content-Type\` of a request or a response picks its codec, and the connector's own codec stands in for a type that is
not in the table. A response is read as \`http_server\` reads a request, with its forms, JSON lines and charsets.
A GET or HEAD of \`null\` has no body, and a response without one is \`null\`. A compressed response
is decompressed. \`Transfer-Encoding: chunked\` sends chunks; a compression named there is sent as \`Content-Encoding\`.

No response, 408, 421, 425, 429 and 5xx are retried, no sooner than \`Retry-After\` says, and so is a 413 with that
header. A 401 is retried if the options fetch a secret or \`auth\` is \`gcp\`, and a 403 if a secret has changed. Any other
3xx or 4xx is a dead letter. A 500, or a failure of an origin that only the metadata names, holds up no other event.

A 307 or 308 within the origin repeats the request, up to 5 times. A 301, 302 or 303 within the origin is followed only
for a GET or HEAD without a body. A 302, 303 or 307 that ends at an HTML page is taken for a login, and is a dead letter.

With \`out\` linked, no redirect is followed, and every response that is not retried leaves by \`out\`. Where a client of
an HTTP server waits for it, as in a proxy, a response that will be retried leaves by \`out\` too, and a redirect or 4xx
is that client's answer and no dead letter.

With \`idempotency_key\`, each request carries a UUID by which the peer can tell a repeat. It is the same on every retry,
redelivery from a queue and redrive, and differs between events, even equal ones. It replaces that header in the
metadata. An event that its sender posts again is a new event. The key of a Kafka message follows from its offset, so
a topic that is made anew repeats keys. A batch has one key; if its events are put in a batch
again after a crash, that batch has a new key.

The \`User-Agent\` is \`groundwire\`, unless a header sets it. Requests go through the proxy in \`http_proxy\` or
\`https_proxy\`, by the URL's scheme, or else in \`HTTP_PROXY\` or \`HTTPS_PROXY\`. Write it as
\`http://user:password@host:port\`; HTTPS is tunnelled with CONNECT. Loopback goes direct, and so does what \`no_proxy\` or
\`NO_PROXY\` lists: \`*\`, domains with their subdomains, addresses and CIDR ranges, with or without a port. A function
has its own environment, under \`emulate\` too. The same holds for \`elastic\` and \`newrelic\`.

A response's metadata describes its request. When it reaches a client, what a script has set or changed comes first.
The client that made the request repeats the rest of it, and any other client uses its own options. Setting one field
to the value that it already has is no change, so set the whole record to pass it to another client.

Credentials go only to the configured origin, whatever the metadata says: \`auth\`, the URL's user name and password, a
client certificate, and headers and query parameters that are named like a credential (\`Authorization\`, \`Cookie\`,
\`X-Api-Key\`, \`token\` and so on). So do headers with a \`\${secret:...}\` or \`\${ssm:...}\` in them.`,
  usedAs: ['sink'],
  options: clientOptions,
  secrets: [
    'targets.*.userinfo',
    'targets.*.query',
    'secretHeaders.*.*',
    'auth.basic.password',
    'auth.bearer',
    'auth.elastic_api_key.api_key',
    'tls.key',
  ],
  roles: () => ({ sink: true, replies: true }),
  format: (config) => ({ ...formatWith(config), postprocessors: config.writesLines ? ['separate'] : [] }),
  reconnects: true,
  aws: (config) =>
    config.auth === 'gcp'
      ? { localOnly: 'its `gcp` auth reads a key file, which is not deployed: use a `bearer` token from a secret' }
      : { ...tlsNeeds(config.tls), timeoutMs: config.timeoutMs },
  metadata: {
    reads: {
      $request:
        '`method`, `headers` and `url` for this request. With `short_metadata`, `url` is not read. Also `$http_client.request`.',
      $endpoint: 'The URL for this request, or a record of the parts of it that change.',
      $correlation: 'Any value, to be set on the response.',
    },
    sets: {
      $response: '`status`, `version`, and `headers` with a list for each name. Also `$http_client.response`.',
      $request: 'With `short_metadata`: the `method`, `headers` and `endpoint` that were used, without credentials.',
      '$http_client.request': 'Otherwise: the `method`, `headers` and `url` that were used, without credentials.',
      '$http_client.sent': 'A copy of that description, by which a client tells what a script has changed.',
      $correlation: "The request's. For a batch, a list of its events'.",
    },
  },
  examples: { sink: { url: 'https://partner.example/orders', auth: { bearer: '${secret:partner}' }, rate: '5/s' } },
  acknowledges: 'On a response with a 2xx status, or with 304 to a GET or HEAD.',
  testedAgainst: "Node's HTTP and HTTPS servers. For `gcp`, a token server written from Google's documentation.",
};

function replyMeta(client: string, config: ClientConfig, draft: Draft, { url, response }: Exchange): ValueRecord {
  // The event is the decompressed body, so a proxy must not pass the encoding on.
  const headers = withoutHeaders(fromWire(response.headers), ['content-encoding']);
  const received = { status: response.status, headers, version: '1.1' };
  const sent = { method: draft.method, headers: headerLists(draft.headers) };
  const shown = withoutCredentials(url);
  const where: ValueRecord = config.shortMetadata ? { endpoint: partsOf(shown) } : { url: shown.href };
  return responseMeta(client, { ...sent, ...where }, received, config.shortMetadata);
}

export async function open(config: ClientConfig, context: ConnectorContext): Promise<Connector> {
  const routes = createRoutes(config, context);
  const contentType = await defaultContentType(config.codecs, context);
  const isLinked = context.isLinked('out');

  async function decodeReply(event: Event, draft: Draft, exchange: Exchange): Promise<Decoded> {
    const { url, response } = exchange;
    const { host, port } = partsOf(url);
    const origin = { scheme: config.originScheme, host: host ?? '', port, path: [] };
    const meta = { ...replyMeta(context.name, config, draft, exchange), ...correlationOf(event) };
    try {
      if (response.truncated) throw new Error(`the response is larger than the limit of ${MAX_EVENT_BYTES} bytes`);
      return await decodeBody(response, context, { meta, origin, replyTo: event.replyTo });
    } catch (error) {
      return { events: [], rejects: [{ raw: response.body, reason: messageOf(error) }] };
    }
  }

  /** The key stays out of the response's metadata, from which the next request could take it over. */
  function withKey(draft: Draft, event: Event, identity: Identity | undefined): Draft {
    const name = config.idempotencyHeader;
    if (name === undefined) return draft;
    return { ...draft, headers: { ...draft.headers, [name]: [idempotencyKey(event, identity)] } };
  }

  async function request(event: Event, send: (draft: Draft) => Promise<Exchange>): Promise<Outcome> {
    if (isLinked && !config.repliesToBatches && event.batch) throw permanent('a linked rest offramp takes no batches');
    const draft = await draftRequest(event, config, context, contentType);
    const exchange = await send({ ...draft, metered: context.meterOf?.(event) });
    const { failure } = exchange;
    const isProxied = isWaitedFor(event);
    if (!isLinked || (failure?.permanent === false && !isProxied)) return failure && { failure };
    const reply = await decodeReply(event, draft, exchange);
    if (!failure) return { reply };
    if (!isProxied) return { failure, refusal: reply };
    if (!failure.permanent) return { reply, rest: { failure } };
    const isStale =
      isAccessRefused(failure) && (await context.rotatedConfig?.(SECRET_RECHECK_MS).catch(() => undefined));
    return isStale ? { failure } : { reply };
  }

  return {
    metersEachEvent: true,
    maxBatch: config.concurrency * REQUESTS_IN_A_ROW,
    writeTimeoutMs: config.timeoutMs * REQUESTS_IN_A_ROW + CONNECTING_MS,
    write(events, signal, _port, _repeated, identities) {
      const send = routes.round(signal);
      return mapConcurrently(events, config.concurrency, (event, at) =>
        request(event, (draft) => send(withKey(draft, event, identities?.[at]))).catch((error) => ({
          failure: toFailure(error),
        })),
      );
    },
    close: routes.close,
  };
}
