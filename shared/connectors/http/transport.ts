import type { Dispatcher } from 'undici';
import { Failure, permanent } from '../../failure.js';
import { MAX_EVENT_BYTES } from '../../limits.js';
import type { Chunk } from '../../values/bytes.js';
import { mapRecord } from '../../values/value.js';
import { type Metered, unmetered } from '../kit/metered.js';
import type { Rehearsal } from '../kit/rehearsal.js';
import type { TlsOptions } from '../net/tls.js';
import { type Connections, openConnections } from './connections.js';
import { type Headers, headerLists } from './headers.js';
import { proxyFor } from './proxy.js';

export interface OutgoingRequest {
  /** Its user name and password are not sent: see `createAuthorizer`. */
  readonly url: URL | string;
  readonly method: string;
  readonly headers?: Readonly<Record<string, string | readonly string[]>>;
  /** An array goes with chunked transfer encoding. */
  readonly body?: Chunk | readonly Chunk[] | undefined;
  /** Is called when the request is sent again because its connection broke. The peer may then get it twice. */
  readonly onResend?: () => void;
  /** Sees each time that it is sent, redirects included. A wait in there is not part of `timeoutMs`. */
  readonly metered?: Metered | undefined;
}

export interface IncomingResponse {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Buffer;
  /** The body went past `maxResponseBytes`, and was cut there. */
  readonly truncated: boolean;
}

export interface TransportOptions {
  readonly tls?: TlsOptions | undefined;
  /** For a whole request, with its response. */
  readonly timeoutMs?: number | undefined;
  /** Default `MAX_EVENT_BYTES`. */
  readonly maxResponseBytes?: number;
  /** Default true. Only redirects within the origin are ever followed, with the same method and body. */
  readonly followRedirects?: boolean;
  /** Gets each request, which is then not sent. */
  readonly rehearsal?: Rehearsal | undefined;
}

export interface Transport {
  /** Resolves with a response of any status. Throws when there is none. */
  send(request: OutgoingRequest, signal?: AbortSignal): Promise<IncomingResponse>;
  close(): Promise<void>;
}

const USER_AGENT = 'groundwire';
const MAX_REDIRECTS = 5;
/** These ask for the same request at another address. */
const REPEATING_REDIRECTS = [307, 308];
const LASTING_REDIRECTS = [301, 308];
const CLOSED_BY_PEER = ['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'];
const INVALID_REQUEST = ['UND_ERR_INVALID_ARG', 'UND_ERR_NOT_SUPPORTED'];
/** Timers stand still in a frozen function, so the clock decides when idle connections are too old to trust. */
const MAX_IDLE_MS = 30_000;

export class ResponseTimeout extends Failure {}

export function errorCode(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code);
}

export function isRead(method: string): boolean {
  return method === 'GET' || method === 'HEAD';
}

/** A 301, 302 or 303 names a page to fetch, such as a login page. Its 200 does not say that it has taken a body. */
function redirectsFor({ method, body }: OutgoingRequest): readonly number[] {
  return isRead(method) && body === undefined ? [301, 302, 303, ...REPEATING_REDIRECTS] : REPEATING_REDIRECTS;
}

function isWebPage({ status, headers }: IncomingResponse): boolean {
  return status < 300 && /^\s*(text\/html|application\/xhtml)/i.test(headers['content-type']?.[0] ?? '');
}

export function createTransport(options: TransportOptions = {}): Transport {
  let pool: { connections: Promise<Connections>; answeredAt?: number } | undefined;

  function currentPool(): NonNullable<typeof pool> {
    if (pool?.answeredAt !== undefined && Date.now() - pool.answeredAt > MAX_IDLE_MS) retire(pool);
    pool ??= { connections: openConnections(options.tls) };
    return pool;
  }

  function retire(stale: NonNullable<typeof pool>): void {
    if (pool !== stale) return;
    pool = undefined;
    stale.connections.then((connections) => connections.close()).catch(() => {});
  }

  async function exchange(url: URL, request: OutgoingRequest, signal?: AbortSignal): Promise<IncomingResponse> {
    const headers = { 'user-agent': USER_AGENT, ...singleValues(request.headers) };
    if (options.rehearsal) {
      options.rehearsal.http({ method: request.method, url, headers, body: request.body });
      return { status: 204, headers: {}, body: Buffer.alloc(0), truncated: false };
    }
    const proxy = proxyFor(url);
    for (let isFirst = true; ; isFirst = false) {
      const used = currentPool();
      const mayBeStale = isFirst && used.answeredAt !== undefined;
      try {
        const connections = await used.connections;
        const response = await (request.metered ?? unmetered)(() =>
          connections.request(url, proxy, {
            method: request.method,
            headers,
            // undici takes any iterable, which its types leave out.
            body: (Array.isArray(request.body) ? request.body.values() : request.body) as Chunk | undefined,
            signal,
          }),
        );
        used.answeredAt = Date.now();
        return await readResponse(response, options.maxResponseBytes ?? MAX_EVENT_BYTES);
      } catch (error) {
        if (INVALID_REQUEST.includes(errorCode(error))) throw permanent(error);
        if (!mayBeStale || !CLOSED_BY_PEER.includes(errorCode(error))) {
          throw proxy && !signal?.aborted ? new Error(`through the proxy ${proxy.origin}`, { cause: error }) : error;
        }
        retire(used);
        request.onResend?.();
      }
    }
  }

  async function follow(request: OutgoingRequest, signal?: AbortSignal): Promise<IncomingResponse> {
    const follows = options.followRedirects === false ? [] : redirectsFor(request);
    let url = new URL(request.url);
    let detour: IncomingResponse | undefined;
    for (let hops = 0; ; hops++) {
      const response = await exchange(url, request, signal);
      // A login page answers 200 to anything, so the redirect that led to it stands as the answer.
      if (detour && isWebPage(response)) return detour;
      const location = response.headers.location?.[0];
      if (hops === MAX_REDIRECTS) return response;
      if (!follows.includes(response.status) || !location || !URL.canParse(location, url.href)) return response;
      const target = new URL(location, url);
      if (target.origin !== url.origin) return response;
      if (!LASTING_REDIRECTS.includes(response.status)) detour ??= response;
      url = target;
    }
  }

  return {
    async send(request, signal) {
      const { timeoutMs } = options;
      signal?.throwIfAborted();
      const controller = new AbortController();
      const giveUp = (): void => controller.abort(signal?.reason);
      const timeOut = (): void => controller.abort(new ResponseTimeout(`no response within ${timeoutMs} ms`));
      let untilMs = Date.now() + (timeoutMs ?? 0);
      const arm = (): NodeJS.Timeout | undefined =>
        timeoutMs === undefined ? undefined : setTimeout(timeOut, untilMs - Date.now());
      let timer = arm();
      const { metered } = request;
      const offTheClock: Metered = (work) => {
        const leftMs = untilMs - Date.now();
        clearTimeout(timer);
        return (metered ?? unmetered)(() => {
          untilMs = Date.now() + leftMs;
          timer = arm();
          return work();
        });
      };
      signal?.addEventListener('abort', giveUp);
      try {
        return await follow(metered ? { ...request, metered: offTheClock } : request, controller.signal);
      } finally {
        clearTimeout(timer);
        signal?.removeEventListener('abort', giveUp);
      }
    },
    async close() {
      const last = pool;
      pool = undefined;
      await (await last?.connections)?.destroy();
    },
  };
}

/** undici takes a list for most headers, but not for `host`. */
function singleValues(headers: OutgoingRequest['headers'] = {}): Record<string, string | string[]> {
  return mapRecord(headerLists(headers), (values) => (values.length === 1 ? values.join() : values));
}

async function readResponse(response: Dispatcher.ResponseData, maxBytes: number): Promise<IncomingResponse> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response.body as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > maxBytes) break;
  }
  return {
    status: response.statusCode,
    headers: headerLists(response.headers),
    body: Buffer.concat(chunks, Math.min(size, maxBytes)),
    truncated: size > maxBytes,
  };
}

/** Maps in order, with at most `limit` calls under way. A throw starts no further call. */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  limit: number,
  map: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results = new Array<Result>(items.length);
  let next = 0;
  async function work(): Promise<void> {
    try {
      for (let index = next++; index < items.length; index = next++) {
        results[index] = await map(items[index] as Item, index);
      }
    } catch (error) {
      next = items.length;
      throw error;
    }
  }
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
  return results;
}
