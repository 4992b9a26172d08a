import { createHash } from 'node:crypto';
import { parse, stringify } from 'node:querystring';
import { toBuffer } from '../../values/bytes.js';
import { contentTypeOf, FORM } from '../http/media-type.js';
import type { HttpRequest } from '../kit/connector.js';
import type { Sender } from './sender.js';
import { headerOf, hmacOf, isSame } from './signatures.js';
import { twimlOf } from './twiml.js';

const HEADER = 'x-twilio-signature';
const XML = 'text/xml; charset=utf-8';
/** `URL` would escape characters that Twilio has signed as they are. */
const URL_PARTS = /^(https?):\/\/([^/?#]*?)(:\d+)?(\/[^?#]*)?(\?[^#]*)?$/i;
const HASHES = new Map([
  ['HMAC_SHA1', 'sha1'],
  ['HMAC_SHA256', 'sha256'],
]);

/** The ways in which Twilio may have written the URL that it called. */
function signedUrls(url: string, publicUrl: string | undefined): string[] {
  const [, , , , path = '', query = ''] = URL_PARTS.exec(url) ?? [];
  const [, scheme, host, port, base = ''] = URL_PARTS.exec(publicUrl ?? url) ?? [];
  if (scheme === undefined) return [];
  const prefix = publicUrl === undefined ? '' : base.replace(/\/$/, '');
  const paths = path === '/' ? [`${prefix}/`, prefix] : [prefix + path];
  const queries = new Set([query, query && `?${stringify(parse(query.slice(1)))}`]);
  // A tunnel or a load balancer ends TLS, and passes the host on.
  return (publicUrl === undefined ? ['https', 'http'] : [scheme])
    .flatMap((one) => [`${one}://${host}`, `${one}://${host}${port ?? (one === 'https' ? ':443' : ':80')}`])
    .flatMap((origin) => paths.flatMap((one) => [...queries].map((search) => origin + one + search)));
}

/** What is signed after the URL. Gives nothing for a body that the signature would not cover. */
function signedFields({ url, headers, body }: HttpRequest): string | undefined {
  const bodyHash = new URLSearchParams(URL_PARTS.exec(url)?.[5]).get('bodySHA256');
  if (bodyHash !== null) return isSame(bodyHash, createHash('sha256').update(body).digest('hex')) ? '' : undefined;
  if (body.length === 0) return '';
  if (contentTypeOf(headers).type !== FORM) return undefined;
  const fields = new Map<string, Set<string>>();
  for (const [name, value] of new URLSearchParams(toBuffer(body).toString())) {
    fields.set(name, (fields.get(name) ?? new Set<string>()).add(value));
  }
  const written = (name: string): string[] => [...(fields.get(name) ?? [])].sort().map((value) => name + value);
  return [...fields.keys()].sort().flatMap(written).join('');
}

export const sender: Sender = {
  signatureHeaders: [HEADER],
  refusal: "Twilio's signature is missing or wrong. It covers the URL, so behind a proxy set `public_url`",
  isSigned(request, { secret, publicUrl }) {
    const settings = headerOf(request, 'x-twilio-webhooks-signature-settings');
    const hash = HASHES.get(/(?:^|,) *algorithm *= *([^, ]+)/.exec(settings)?.[1]?.toUpperCase() ?? 'HMAC_SHA1');
    const given = headerOf(request, HEADER);
    const fields = given === '' ? undefined : signedFields(request);
    if (hash === undefined || fields === undefined) return false;
    return signedUrls(request.url, publicUrl).some((url) =>
      isSame(given, hmacOf(secret, [url, fields], 'base64', hash)),
    );
  },
  deliveryId: (request) => headerOf(request, 'i-twilio-idempotency-token'),
  accepted: { status: 200, headers: { 'content-type': [XML] }, body: twimlOf(null) },
  // Twilio gives up after 15 s.
  patienceMs: 12_000,
  writeAnswer: (answer) => ({ contentType: XML, body: twimlOf(answer) }),
};
