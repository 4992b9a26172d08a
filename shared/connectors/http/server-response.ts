import { sourceIdOf } from '../../engine/event-id.js';
import type { Event } from '../../event.js';
import { permanent } from '../../failure.js';
import { joinChunks } from '../../values/bytes.js';
import type { Value } from '../../values/value.js';
import type { ConnectorContext, HttpResponse } from '../kit/connector.js';
import { metaAt } from '../kit/metadata.js';
import type { Sender } from '../webhooks/sender.js';
import { endToEnd, type Headers, headersFromMeta, listedIn } from './headers.js';
import { contentTypeOf } from './media-type.js';
import { codecFor } from './mime-codecs.js';
import { outgoingBody } from './outgoing-body.js';
import type { Answer } from './pending-requests.js';

export const ACCEPTED: HttpResponse = { status: 202, headers: {}, body: '' };

export function refusal(status: number, error: string, headers: Headers = {}): HttpResponse {
  return { status, headers: { 'content-type': ['application/json'], ...headers }, body: JSON.stringify({ error }) };
}

/** The id of a request with many events finds them all, and with `:0`, `:1` and so on, each of them. */
export function withEventIds(response: HttpResponse, lineage: string, count: number): HttpResponse {
  if (count === 0) return response;
  // An app that passes on another's answer must not pass on its count.
  const { 'groundwire-event-count': _, ...headers } = response.headers;
  const ids: Headers =
    count === 1
      ? { 'groundwire-event-id': [sourceIdOf({ lineage, index: 0 })] }
      : { 'groundwire-event-id': [lineage], 'groundwire-event-count': [String(count)] };
  return { ...response, headers: { ...headers, ...ids } };
}

export async function answerOf(
  event: Event,
  context: ConnectorContext,
  contentType: string | undefined,
  sender: Sender | undefined,
): Promise<Answer> {
  const field = (name: string): Value | undefined =>
    metaAt(event.meta, 'http_server', 'response', name) ?? metaAt(event.meta, 'response', name);
  const status = field('status') ?? 200;
  if (typeof status !== 'number' || !Number.isInteger(status) || status < 200 || status > 599) {
    throw permanent('`$response.status` is not a number from 200 to 599');
  }
  const given = headersFromMeta(field('headers'), '$response.headers');
  const headers = endToEnd(given);
  if ([204, 205, 304].includes(status)) return { status, headers, chunks: [] };
  const written = headers['content-type'] ? undefined : sender?.writeAnswer?.(event.value);
  if (written)
    return { status, headers: { ...headers, 'content-type': [written.contentType] }, chunks: [written.body] };
  const chunks = await context.format.encode(event, answerCodec(event.value, headers, context, contentType));
  if (contentType !== undefined) headers['content-type'] ??= [contentType];
  // A function URL frames the body itself.
  if (context.platform === 'local' && listedIn(given, 'transfer-encoding').includes('chunked')) {
    headers['transfer-encoding'] = ['chunked'];
  }
  return { status, ...outgoingBody(headers, chunks, context.format, true) };
}

/** Text or bytes that are already a body of the declared type, such as XML or an image, must not be quoted as JSON. */
function answerCodec(
  value: Value,
  headers: Headers,
  context: ConnectorContext,
  ownType: string | undefined,
): string | undefined {
  const codec = codecFor(headers, context);
  const { type } = contentTypeOf(headers);
  const fallsBackToJson = codec === undefined && ownType === 'application/json' && !/^$|json|yaml/.test(type);
  const standIn = (other: string): string | undefined => codecFor({ 'content-type': [other] }, context) ?? codec;
  if (value instanceof Uint8Array && fallsBackToJson) return standIn('application/octet-stream');
  const isText = typeof value === 'string' && /^text\/|[/+](xml|javascript)$/.test(type);
  return isText && (fallsBackToJson || codec === 'text/csv') ? standIn('text/plain') : codec;
}

/** The first answer gives the status and the headers, and all give the body. */
export function joinAnswers(answers: readonly Answer[]): HttpResponse | undefined {
  const [first] = answers;
  return (
    first && { status: first.status, headers: first.headers, body: joinChunks(answers.flatMap(({ chunks }) => chunks)) }
  );
}
