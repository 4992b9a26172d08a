import { type Event, unbatch } from '../../event.js';
import { permanent } from '../../failure.js';
import { type Chunk, joinChunks } from '../../values/bytes.js';
import type { ConnectorContext } from '../kit/connector.js';
import { encodeEvent } from '../kit/messages.js';
import type { Metered } from '../kit/metered.js';
import { type ClientConfig, HTTP_SCHEMES, isMethod } from './client-options.js';
import { endToEnd, type Headers, headersFromMeta, listedIn, withoutHeaders } from './headers.js';
import { codecFor } from './mime-codecs.js';
import { outgoingBody } from './outgoing-body.js';
import { askedIn, type Override } from './request-metadata.js';
import { parseUrl, withoutCredentials } from './target.js';
import { isRead } from './transport.js';
import { joinParts, partsFromMeta, partsOf } from './url-parts.js';

/** A request before it has an origin, and so before it has credentials. */
export interface Draft {
  readonly metered?: Metered | undefined;
  readonly method: string;
  readonly headers: Headers;
  /** The names of the headers that the event set. */
  readonly ownHeaders: readonly string[];
  readonly body: Chunk | readonly Chunk[] | undefined;
  readonly override: Override | undefined;
}

/** A batch is one request, with the metadata of its first event. */
export async function draftRequest(
  event: Event,
  config: ClientConfig,
  context: ConnectorContext,
  contentType: string | undefined,
): Promise<Draft> {
  const { meta } = unbatch(event)[0] ?? event;
  const asked = askedIn(meta, context.name, config.shortMetadata);
  const named = asked.method ?? config.method;
  if (typeof named !== 'string' || !isMethod(named)) throw permanent('`$request.method` is not an HTTP method');
  const method = named.toUpperCase();
  const own = withoutHeaders(headersFromMeta(asked.headers, '$request.headers'), ['host']);
  const given = { ...config.headers, ...own };
  const headers = endToEnd(given);
  const draft = { method, headers, ownHeaders: Object.keys(own), override: asked.override };
  if (event.value === null && isRead(method)) return { ...draft, body: undefined };

  const encoded = await encodeEvent(context.format, event, codecFor(headers, context));
  if (contentType !== undefined) headers['content-type'] ??= [contentType];
  const codings = listedIn(given, 'transfer-encoding');
  // Hardly a server takes a compression as a transfer coding, and all know it as a content coding.
  const compressions = codings.filter((coding) => coding !== 'chunked');
  if (compressions.length > 0) headers['content-encoding'] ??= compressions;
  const { chunks, ...labelled } = outgoingBody(headers, encoded, context.format, 'content-type' in own);
  return { ...draft, ...labelled, body: codings.includes('chunked') ? chunks : joinChunks(chunks) };
}

/** A text replaces the configured URL, and a record replaces the parts that it has. */
export function urlFor({ override }: Draft, home: URL | undefined): URL {
  if (!override) {
    if (home) return home;
    throw permanent('there is no URL to send to: the option is empty, and the event has no `$endpoint`');
  }
  const { variable, value } = override;
  const parse = (text: string): URL => {
    const url = parseUrl(text, HTTP_SCHEMES);
    if (!url) throw permanent(`\`${variable}\` is not an http:// or https:// URL`);
    return url;
  };
  if (typeof value === 'string') return parse(value);
  const parts = partsFromMeta(value, variable);
  if (!home && parts.host === undefined) throw permanent(`\`${variable}\` has no \`host\``);
  const over = (base: URL | undefined): URL => parse(joinParts({ ...(base && partsOf(base)), ...parts }));
  const url = over(home);
  return home && url.origin !== home.origin ? over(withoutCredentials(home)) : url;
}
