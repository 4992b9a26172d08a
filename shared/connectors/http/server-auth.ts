import { createHmac } from 'node:crypto';
import type { z } from 'zod';
import type { Zod } from '../../component-spec.js';
import type { Chunk } from '../../values/bytes.js';
import { type PresetAuth, presetForms, presetOf } from '../webhooks/presets.js';
import { isSame } from '../webhooks/signatures.js';
import { type Headers, isToken } from './headers.js';

export interface Hmac {
  readonly secret: string;
  readonly header: string;
  readonly algorithm: string;
  readonly encoding: 'hex' | 'base64';
  /** Default: the algorithm and `=`. */
  readonly prefix?: string | undefined;
}

export interface TimedHmac extends Hmac {
  readonly timestamp_header: string;
  readonly max_skew_s: number;
}

export type ServerAuth<H extends Hmac = Hmac> = 'iam' | 'none' | { readonly bearer: string } | { readonly hmac: H };

export type RequestAuth = ServerAuth | PresetAuth;

function headerName(zod: Zod, name: string): z.ZodType<string> {
  return zod.string().refine(isToken, 'expected a header name').toLowerCase().default(name);
}

function hmacFields(zod: Zod): { [Field in keyof Hmac]-?: z.ZodType<Hmac[Field]> } {
  return {
    secret: zod.string().min(1).describe('The key that the sender signs with.'),
    header: headerName(zod, 'x-hub-signature-256').describe('The header with the signature.'),
    algorithm: zod.enum(['sha1', 'sha256', 'sha384', 'sha512']).default('sha256').describe('The hash.'),
    encoding: zod.enum(['hex', 'base64']).default('hex').describe('How the signature is written.'),
    prefix: zod.string().optional().describe('What stands before the signature. Default: the algorithm and `=`.'),
  };
}

const WHO_MAY_SEND = 'Who may send: `"iam"` (AWS checks it; a local run does not), `"none"`, `{"bearer": token}`';

function authForms<H extends Hmac>(zod: Zod, hmac: z.ZodType<H>): z.ZodType<ServerAuth<H>>[] {
  return [
    zod.enum(['iam', 'none']),
    zod.strictObject({ bearer: zod.string().min(1).describe('The token that a client must show.') }),
    zod.strictObject({ hmac }),
  ];
}

export function requestAuthForms(zod: Zod): z.ZodType<RequestAuth> {
  const hmac = zod.strictObject(hmacFields(zod)).describe('A signature of the body, as it was sent.');
  return zod.union([...authForms(zod, hmac), ...presetForms(zod)]);
}

export function requestAuthOption(zod: Zod): z.ZodType<RequestAuth> {
  return requestAuthForms(zod)
    .default('iam')
    .describe(`${WHO_MAY_SEND}, \`{"hmac": {"secret": key}}\`, or a sender's preset such as \`{"stripe": secret}\`.`);
}

export function handshakeAuthOption(zod: Zod): z.ZodType<ServerAuth<TimedHmac>> {
  const hmac = zod.strictObject({
    ...hmacFields(zod),
    timestamp_header: headerName(zod, 'x-timestamp').describe('The header with the time, in seconds since 1970.'),
    max_skew_s: zod.number().int().positive().default(300).describe('How far that time may be from ours.'),
  });
  return zod
    .union(authForms(zod, hmac.describe('A signature of the text of a timestamp.')))
    .default('iam')
    .describe(`${WHO_MAY_SEND} or \`{"hmac": {"secret": key}}\`.`);
}

export function awsAuth(auth: RequestAuth): 'iam' | 'own' | 'none' {
  return typeof auth === 'string' ? auth : 'own';
}

/** A secret that has not been filled in yet must not let everybody in. */
export function hasEmptySecret(auth: RequestAuth): boolean {
  if (typeof auth === 'string') return false;
  if ('bearer' in auth) return auth.bearer === '';
  return 'hmac' in auth ? auth.hmac.secret === '' : !presetOf(auth)?.secrets.length;
}

/** The headers whose credentials are checked, by us or by AWS. */
export function credentialHeaders(auth: RequestAuth, platform: 'local' | 'aws'): string[] {
  if (typeof auth === 'object') return ['hmac' in auth ? auth.hmac.header : 'authorization'];
  return auth === 'iam' && platform === 'aws' ? ['authorization', 'x-amz-security-token'] : [];
}

function bearerIn(headers: Headers): string | undefined {
  return /^bearer +(.+)$/i.exec(headers.authorization?.[0] ?? '')?.[1];
}

function isSigned(hmac: Hmac, signature: string | null | undefined, data: Chunk): boolean {
  const prefix = hmac.prefix ?? `${hmac.algorithm}=`;
  const wanted = prefix + createHmac(hmac.algorithm, hmac.secret).update(data).digest(hmac.encoding);
  return hmac.encoding === 'hex' ? isSame(signature?.toLowerCase(), wanted.toLowerCase()) : isSame(signature, wanted);
}

/** A preset is for its sender to check, and admits nothing here. */
export function admitsRequest(auth: RequestAuth, headers: Headers, body: Chunk): boolean {
  if (typeof auth === 'string') return true;
  if (hasEmptySecret(auth)) return false;
  if ('bearer' in auth) return isSame(bearerIn(headers), auth.bearer);
  return 'hmac' in auth && isSigned(auth.hmac, headers[auth.hmac.header]?.[0], body);
}

/** A browser cannot set headers on a WebSocket, so the query may stand in for them. */
export function admitsHandshake(auth: ServerAuth<TimedHmac>, headers: Headers, url: string): boolean {
  if (typeof auth === 'string') return true;
  if (hasEmptySecret(auth)) return false;
  const query = new URLSearchParams(/\?([^#]*)/.exec(url)?.[1]);
  if ('bearer' in auth) return isSame(bearerIn(headers) ?? query.get('access_token'), auth.bearer);
  const { hmac } = auth;
  const timestamp = headers[hmac.timestamp_header]?.[0] ?? query.get('timestamp') ?? '';
  const isRecent = /^\d+$/.test(timestamp) && Math.abs(Date.now() / 1000 - Number(timestamp)) <= hmac.max_skew_s;
  return isRecent && isSigned(hmac, headers[hmac.header]?.[0] ?? query.get('signature'), timestamp);
}
