import { newLineage } from '../engine/delivery.js';
import { type Event, withMeta } from '../event.js';
import { messageOf } from '../failure.js';
import type { Decoded, DecodeOptions } from '../formats/format.js';
import { MAX_DECOMPRESSED_BYTES, MAX_EVENT_BYTES } from '../limits.js';
import { within } from '../waiting.js';
import { BadEncoding, decodeBody } from './http/body.js';
import { withoutHeaders } from './http/headers.js';
import { defaultContentType, formatWith } from './http/mime-codecs.js';
import { type Answer, type PendingRequest, PendingRequests } from './http/pending-requests.js';
import { type Admission, createDoor, type Senders } from './http/server-door.js';
import { type HttpListener, startHttpListener } from './http/server-listener.js';
import { type ServerConfig, serverOptions } from './http/server-options.js';
import { ACCEPTED, answerOf, joinAnswers, refusal, withEventIds } from './http/server-response.js';
import { authsInUse, routingNeeds } from './http/server-routes.js';
import { partsOf } from './http/url-parts.js';
import {
  type Connector,
  type ConnectorContext,
  type HttpRequest,
  type HttpResponse,
  REPLY_PORT,
} from './kit/connector.js';
import { type Addressed, deliverByDestination } from './kit/destinations.js';
import type { ConnectorSpec } from './kit/spec.js';
import { presetOf, senderFile } from './webhooks/presets.js';

export const spec: ConnectorSpec<ServerConfig> = {
  name: 'http_server',
  summary: 'Takes the bodies of HTTP requests as events, and can answer them.',
  details: `The \`Content-Type\` of a request or an answer picks its codec, and the connector's own codec stands in for a
type that is not in the table. A request without a body is \`null\`. With a preprocessor such as \`separate\`, one body
holds many events. A \`Content-Encoding\` of gzip, deflate, br or zstd is undone.

Unless the table names them, these types are read too:

| Type | Gives |
|---|---|
| \`application/x-www-form-urlencoded\` | A record of strings. A repeated name has a list. JSON, which curl posts under this type, stays JSON |
| \`multipart/form-data\` | The same. A file is a record of \`filename\`, \`content_type\` and its bytes as \`content\` |
| \`application/x-ndjson\`, \`application/jsonl\`, \`application/x-jsonlines\` and the like | An event for each line |
| \`application/json-seq\` | An event for each element |
| \`+json\` and \`+yaml\` types | The same as \`application/json\` and \`application/yaml\` |

These apply if the connector's own codec is JSON, as it is by default. Another codec gets such bodies itself, and JSON
or YAML is tried only if it can read nothing. Where the table names the connector's own codec, that codec's options apply.

Text is read in the \`charset\` that its type declares, but JSON that is valid UTF-8 is read as that. A body in an
unknown charset is read only if it is ASCII. Answers are written in UTF-8, and under a JSON-lines type
each ends its line. A string under a text or XML type, and bytes under any type, are not quoted as JSON. No form is written: a record whose metadata names a form's type goes out as \`application/json\`.

| Status | When |
|---|---|
| 202 | The events are delivered or stored, and \`in\` is not linked |
| 400 | Nothing in the body could be decoded. It leaves by \`err\` or is a dead letter |
| 401 | \`auth\` failed. Nothing is decoded or kept |
| 404 | The path is not one of \`routes\`. Nothing is kept |
| 413, 415 | The body is too large, or has an unknown encoding |
| 503 | The events could not be taken, and must be sent again |
| 504 | The events were taken, but no answer came in time |

Once the events are taken, the answer has the header \`Groundwire-Event-Id\`, by which [they can be found](../tracing.md).

With \`in\` linked, an event sent there answers the requests that it came from. A request takes one answer for each of
its events, joined into one body; a further or late answer is dropped.

[Webhooks](../webhooks.md) has the presets of \`auth\`, what each sender is answered, and \`routes\`.
A secret in \`auth\` is fetched again after \`secrets_ttl\`, and before a request is refused, which may take a second.

On AWS it is a function URL, which takes bodies of up to 6 MB. An answer that is not made within the request is a 202
there. The address and \`tls\` are for local runs. A function URL hands over \`text/*\` and \`application/json\` bodies as
UTF-8, so one with other bytes gets a 400 and is a dead letter.`,
  usedAs: ['source'],
  options: serverOptions,
  secrets: [
    'tls.key',
    'auth.bearer',
    'auth.hmac.secret',
    'auth.stripe',
    'auth.github',
    'auth.slack',
    'auth.shopify',
    'auth.twilio',
    'auth.standard_webhooks',
    'routes.*.auth.bearer',
    'routes.*.auth.hmac.secret',
    'routes.*.auth.stripe',
    'routes.*.auth.github',
    'routes.*.auth.slack',
    'routes.*.auth.shopify',
    'routes.*.auth.twilio',
    'routes.*.auth.standard_webhooks',
  ],
  parts: (config) =>
    authsInUse(config)
      .flatMap((auth) => presetOf(auth) ?? [])
      .map(({ name }) => ({ key: name, from: senderFile(name), name: 'sender' })),
  roles: () => ({ source: true, sink: true }),
  format: formatWith,
  aws: routingNeeds,
  metadata: {
    reads: {
      $response: 'The `status` (default 200) and `headers` of the answer. Also `$http_server.response`.',
      '$http_server.request_id': 'The request to answer, in place of those that the event came from.',
    },
    sets: {
      $request:
        'With `short_metadata`: `method`, `headers` with a list for each name, and `url` with `scheme`, `host`, `port`, `path` and `query`. The header that `auth` checked is left out.',
      $http_server:
        'Otherwise: `request_id`, and `request` with `method`, `headers`, `url`, `url_parts` (as `$request.url`), `uri`, `protocol` and `version`.',
      $route: 'With `routes`: the one that the path matched, as it is written there.',
      $webhook: 'With a preset: its name as `sender`, and the `id` that the sender gave this delivery, if it gave one.',
    },
  },
  examples: { source: { port: 8080, auth: { bearer: '${secret:token}' } } },
  acknowledges: 'With its response, once the events are delivered or durably stored.',
  testedAgainst: "Node's HTTP clients, and curl. Each preset, against its sender's own npm package.",
};

const COME_BACK = { 'retry-after': ['1'] };

/** Adds `$route` and `$webhook`. */
function labelled(decoded: Decoded, request: HttpRequest, { route, webhook }: Admission): Decoded {
  if (route === undefined && webhook === undefined) return decoded;
  const events = decoded.events.map((event) => {
    const meta = { ...event.meta };
    if (route !== undefined) meta.route = route;
    const id = webhook?.sender.deliveryId(request, event.value);
    if (webhook) meta.webhook = { sender: webhook.name, ...(typeof id === 'string' && id !== '' && { id }) };
    return withMeta(event, meta);
  });
  return { ...decoded, events };
}

export async function open(config: ServerConfig, context: ConnectorContext, senders: Senders = {}): Promise<Connector> {
  const admit = createDoor(config, context, senders);
  const isLinked = context.isLinked('in');
  const contentType = isLinked ? await defaultContentType(config.codecs, context) : undefined;
  const maxDecompressedBytes = config.maxBodyBytes * (MAX_DECOMPRESSED_BYTES / MAX_EVENT_BYTES);
  const pending = new PendingRequests();
  let listener: HttpListener | undefined;
  let isStopped = false;

  function describe(request: HttpRequest, { id, token }: PendingRequest, admission: Admission): DecodeOptions {
    const { method } = request;
    const url = new URL(request.url);
    const parts = partsOf(url);
    // The event is the decompressed body, so a proxy must not pass the encoding on.
    const headers = withoutHeaders(request.headers, [...admission.credentialHeaders, 'content-encoding']);
    const uri = url.pathname + url.search;
    const more = { url: url.origin + uri, url_parts: parts, uri, protocol: url.protocol.slice(0, -1), version: '1.1' };
    return {
      meta: config.shortMetadata
        ? { request: { method, headers, url: parts } }
        : { http_server: { request: { method, headers, ...more }, request_id: id } },
      origin: { scheme: config.originScheme, host: request.peerAddress, path: [] },
      replyTo: isLinked ? [token] : undefined,
    };
  }

  async function take(decoded: Decoded, waiting: PendingRequest): Promise<HttpResponse> {
    const { events, rejects } = decoded;
    const [lineage, count] = [newLineage(), events.length + rejects.length];
    if (isStopped) return refusal(503, 'the server is stopping', COME_BACK);
    waiting.maxAnswers = events.length;
    try {
      if (count > 0) await context.emit({ events, rejects }, undefined, lineage);
    } catch (error) {
      context.log.error(`a request was not accepted: ${messageOf(error)}`);
      return refusal(503, 'the events could not be stored', COME_BACK);
    }
    return withEventIds(await answerTo(decoded, waiting), lineage, count);
  }

  async function answerTo({ events, rejects }: Decoded, waiting: PendingRequest): Promise<HttpResponse> {
    const { sender } = waiting;
    const accepted = sender?.accepted ?? ACCEPTED;
    if (events.length === 0) return rejects[0] ? refusal(400, rejects[0].reason) : accepted;
    const mayAnswerLater = isLinked && !context.isLinked(REPLY_PORT) && context.platform !== 'aws';
    if (!mayAnswerLater) return joinAnswers(waiting.answers) ?? accepted;
    await within(Math.min(config.replyTimeoutMs, sender ? (sender.patienceMs ?? 0) : Infinity), waiting.settled);
    // A webhook's sender would take a 504 for a failure, and send again what has been accepted.
    return (
      joinAnswers(waiting.answers) ?? (sender ? accepted : refusal(504, 'the request was accepted, but no answer came'))
    );
  }

  async function serve(request: HttpRequest): Promise<HttpResponse> {
    const admission = await admit(request);
    if ('status' in admission) return admission;
    const waiting = pending.add(admission.webhook?.sender);
    try {
      if (request.damage !== undefined) {
        return await take({ events: [], rejects: [{ raw: request.body, reason: request.damage }] }, waiting);
      }
      const decoded = await decodeBody(request, context, describe(request, waiting, admission), maxDecompressedBytes);
      return await take(labelled(decoded, request, admission), waiting);
    } catch (error) {
      if (!(error instanceof BadEncoding)) throw error;
      if (error.status !== 400) return refusal(error.status, error.message);
      return await take({ events: [], rejects: [{ raw: request.body, reason: error.message }] }, waiting);
    } finally {
      pending.remove(waiting);
    }
  }

  async function address(event: Event): Promise<Addressed<Answer>[]> {
    const tokens = pending.waitingFor(event);
    if (tokens.length === 0) return [];
    try {
      return await Promise.all(
        tokens.map(async (to) => ({
          to,
          messages: [await answerOf(event, context, contentType, pending.senderOf(to))],
        })),
      );
    } catch (error) {
      const { status, headers, body } = refusal(500, 'the answer could not be made');
      for (const token of tokens) pending.answer(token, [{ status, headers, chunks: [body] }]);
      throw error;
    }
  }

  return {
    serve,
    async start() {
      listener = await startHttpListener(config, context, serve);
    },
    write: (events) => deliverByDestination(events, address, async (token, answers) => pending.answer(token, answers)),
    async stop() {
      isStopped = true;
      listener?.stop();
    },
    async close() {
      pending.settleAll();
      await listener?.close();
    },
  };
}
