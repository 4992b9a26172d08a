// Signature Version 4, as AWS checks it.
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { splitTarget } from '../gateway/http.js';
import type { Caller, Iam } from './iam.js';

const MAX_CLOCK_SKEW_MS = 5 * 60_000;

export interface Claim {
  accessKeyId: string;
  /** `date/region/service/aws4_request` */
  scope: string;
  region: string;
  service: string;
  signedHeaders: string;
  signature: string;
  time: string;
  sessionToken: string | undefined;
  /** Set for a presigned URL. */
  expiresSeconds: number | undefined;
}

/** Reads the identity that a request claims, from its Authorization header or its query. */
export function claimOf({ headers, url = '' }: IncomingMessage): Claim | undefined {
  const { authorization } = headers;
  const inHeader = authorization?.startsWith('AWS4-HMAC-SHA256 ') === true;
  const query = new URLSearchParams(inHeader ? '' : splitTarget(url).query);
  const field = (name: string): string | undefined =>
    (inHeader ? new RegExp(`${name}=([^,\\s]+)`).exec(authorization)?.[1] : query.get(`X-Amz-${name}`)) ?? undefined;
  const companion = (name: string): string | undefined =>
    inHeader ? headers[`x-amz-${name.toLowerCase()}`]?.toString() : field(name);
  const [accessKeyId, ...scope] = field('Credential')?.split('/') ?? [];
  if (accessKeyId === undefined) return undefined;
  return {
    accessKeyId,
    scope: scope.join('/'),
    region: scope[1] ?? '',
    service: scope[2] ?? '',
    signedHeaders: field('SignedHeaders') ?? '',
    signature: field('Signature') ?? '',
    time: companion('Date') ?? '',
    sessionToken: companion('Security-Token'),
    expiresSeconds: inHeader ? undefined : Number(field('Expires') ?? MAX_CLOCK_SKEW_MS / 1000),
  };
}

const sha256 = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex');
const hmac = (key: string | Buffer, data: string): Buffer => createHmac('sha256', key).update(data).digest();

function uriEscape(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (each) => `%${each.charCodeAt(0).toString(16).toUpperCase()}`);
}

function canonicalRequest(request: IncomingMessage, body: Buffer, { signedHeaders, service }: Claim): string {
  // S3 takes the path as it was sent, and the body's hash from a header, which may also say that it is not signed.
  const isS3 = service === 's3';
  const { path, query } = splitTarget(request.url ?? '');
  const parameters = [...new URLSearchParams(query)]
    .filter(([name]) => name !== 'X-Amz-Signature')
    .map(([name, value]) => `${uriEscape(name)}\0${uriEscape(value)}`)
    .sort();
  const headerLine = (name: string): string =>
    `${name}:${(request.headersDistinct[name] ?? []).join(',').trim().replace(/\s+/g, ' ')}\n`;
  return [
    request.method,
    isS3 ? path : path.replace(/\/+/g, '/').split('/').map(uriEscape).join('/'),
    parameters.join('&').replaceAll('\0', '='),
    signedHeaders.split(';').map(headerLine).join(''),
    signedHeaders,
    isS3 ? (request.headers['x-amz-content-sha256'] ?? 'UNSIGNED-PAYLOAD') : sha256(body),
  ].join('\n');
}

function isCurrent({ time, expiresSeconds }: Claim): boolean {
  const age = Date.now() - Date.parse(time.replace(/^(....)(..)(..)T(..)(..)(..)Z$/, '$1-$2-$3T$4:$5:$6Z'));
  return age >= -MAX_CLOCK_SKEW_MS && age <= (expiresSeconds === undefined ? MAX_CLOCK_SKEW_MS : expiresSeconds * 1000);
}

/** The caller whose credentials really signed this request, for this service and region. */
export function verifiedCaller(
  request: IncomingMessage,
  body: Buffer,
  { iam, service, region }: { iam: Iam; service: string; region: string },
): Caller | undefined {
  const claim = claimOf(request);
  const caller = claim && iam.callerOf(claim.accessKeyId);
  if (claim === undefined || caller === undefined || !isCurrent(claim)) return undefined;
  if (claim.scope !== `${claim.time.slice(0, 8)}/${region}/${service}/aws4_request`) return undefined;
  if (claim.sessionToken !== caller.credentials.sessionToken) return undefined;
  if (!claim.signedHeaders.split(';').includes('host')) return undefined;
  const key = claim.scope.split('/').reduce<string | Buffer>(hmac, `AWS4${caller.credentials.secretAccessKey}`);
  const signed = ['AWS4-HMAC-SHA256', claim.time, claim.scope, sha256(canonicalRequest(request, body, claim))];
  const expected = hmac(key, signed.join('\n'));
  const given = Buffer.from(claim.signature, 'hex');
  return given.length === expected.length && timingSafeEqual(given, expected) ? caller : undefined;
}
