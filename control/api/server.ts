import type { AddressInfo } from 'node:net';
import fastify, { type FastifyInstance, type FastifyRequest } from 'fastify';
import { isSame } from '../../shared/connectors/webhooks/signatures.js';
import { messageOf } from '../../shared/failure.js';
import { type Address, formatAddress, isLoopback, TOKEN_VARIABLE } from './protocol.js';

const MAX_BODY_BYTES = 1024 * 1024;
const REQUEST_TIMEOUT_MS = 30_000;

/** A route throws this to send the reply `{"code": status, "error": message}`. */
export class HttpError extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

/**
 * A server with no routes, which only its own user can drive. Programs send the token as `Authorization: Bearer`.
 * A browser asks for it as a password, and then sends it with the page's own requests.
 */
export function createGuardedServer(address: Address, token: string | undefined): FastifyInstance {
  const isLocal = isLoopback(address.host);
  if (!isLocal && !token) {
    throw new Error(`other machines can reach ${formatAddress(address)}, so it needs a token: set ${TOKEN_VARIABLE}`);
  }
  const server = fastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MS,
    forceCloseConnections: true,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 1024 },
  });
  server.addHook('onRequest', async (request, reply) => {
    reply.headers({ 'x-content-type-options': 'nosniff', 'x-frame-options': 'DENY', 'cache-control': 'no-store' });
    // Only a loopback server can check the Host header, as any other has names that it cannot know. That one relies on
    // its token, which a page that points its own name at the server does not have.
    if (isLocal && !isLoopback(request.hostname)) throw new HttpError(403, 'the Host header is not a loopback name');
    if (isFromOtherSite(request)) throw new HttpError(403, 'a page of another origin may not use this server');
    if (token && !isSame(presentedToken(request), token)) {
      reply.header('www-authenticate', 'Basic realm="Groundwire: the password is the token", charset="UTF-8"');
      throw new HttpError(401, `the token is missing or wrong: send the server's ${TOKEN_VARIABLE} as a bearer token`);
    }
  });
  server.setNotFoundHandler((request) => {
    throw new HttpError(404, `there is nothing at ${request.method} ${request.url}`);
  });
  server.setErrorHandler((thrown: Error & { statusCode?: number }, _request, reply) => {
    const code = thrown.statusCode ?? 500;
    const error = code === 413 ? `a body may have at most ${MAX_BODY_BYTES} bytes` : messageOf(thrown);
    return reply.code(code).type('application/json').send({ code, error });
  });
  return server;
}

/** Gives the server's URL, with the port that it got when 0 was asked for. */
export async function listen(server: FastifyInstance, address: Address): Promise<string> {
  try {
    await server.listen({ ...address });
  } catch (thrown) {
    const isTaken = (thrown as NodeJS.ErrnoException).code === 'EADDRINUSE';
    throw new Error(
      `cannot listen on ${formatAddress(address)}: ${isTaken ? 'the port is in use' : messageOf(thrown)}`,
    );
  }
  return `http://${formatAddress({ ...address, port: (server.server.address() as AddressInfo).port })}`;
}

function isFromOtherSite({ headers, method }: FastifyRequest): boolean {
  if (headers.origin !== undefined) return headers.origin.replace(/^https?:\/\//, '') !== headers.host;
  const isFollowedLink = method === 'GET' && headers['sec-fetch-dest'] === 'document';
  return !isFollowedLink && ['cross-site', 'same-site'].includes(String(headers['sec-fetch-site']));
}

function presentedToken({ headers }: FastifyRequest): string {
  const [, scheme = '', credentials = ''] = /^(bearer|basic) +(.+)$/i.exec(headers.authorization ?? '') ?? [];
  if (scheme.toLowerCase() !== 'basic') return credentials;
  const userAndPassword = Buffer.from(credentials, 'base64').toString();
  return userAndPassword.slice(userAndPassword.indexOf(':') + 1);
}
