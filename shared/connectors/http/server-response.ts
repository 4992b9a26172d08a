import type { Event } from '../../event.js';
import { permanent } from '../../failure.js';
import { joinChunks } from '../../values/bytes.js';
import type { Value } from '../../values/value.js';
import type { ConnectorContext, HttpResponse } from '../kit/connector.js';
import { metaAt } from '../kit/metadata.js';
import type { Sender } from '../webhooks/sender.js';
import { endToEnd, type Headers, headersFromMeta, listedIn } from './headers.js';
import { codecFor } from './mime-codecs.js';
import { outgoingBody } from './outgoing-body.js';
import type { Answer } from './pending-requests.js';

export const ACCEPTED: HttpResponse = { status: 202, headers: {}, body: '' };

export function refusal(status: number, error: string, headers: Headers = {}): HttpResponse {
  return { status, headers: { 'content-type': ['application/json'], ...headers }, body: JSON.stringify({ error }) };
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
  if (status === 204 || status === 304) return { status, headers, chunks: [] };
  const written = headers['content-type'] ? undefined : sender?.writeAnswer?.(event.value);
  if (written)
    return { status, headers: { ...headers, 'content-type': [written.contentType] }, chunks: [written.body] };
  const chunks = await context.format.encode(event, codecFor(headers, context));
  if (contentType !== undefined) headers['content-type'] ??= [contentType];
  // A function URL frames the body itself.
  if (context.platform === 'local' && listedIn(given, 'transfer-encoding').includes('chunked')) {
    headers['transfer-encoding'] = ['chunked'];
  }
  return { status, ...outgoingBody(headers, chunks, context.format, true) };
}

/** The first answer gives the status and the headers, and all give the body. */
export function joinAnswers(answers: readonly Answer[]): HttpResponse | undefined {
  const [first] = answers;
  return (
    first && { status: first.status, headers: first.headers, body: joinChunks(answers.flatMap(({ chunks }) => chunks)) }
  );
}
