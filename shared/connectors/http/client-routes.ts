import { type Failure, isConnectError } from '../../failure.js';
import type { ConnectorContext } from '../kit/connector.js';
import { blameEvent, withoutReconnect } from '../kit/destinations.js';
import { connectWithPolicy } from '../kit/reconnect.js';
import { loadTls, trustOnly } from '../net/tls.js';
import { type Authorizer, createAuthorizer, urlAuthorization } from './auth.js';
import { type ClientConfig, HTTP_SCHEMES } from './client-options.js';
import { type Draft, urlFor } from './client-request.js';
import { toWire, withoutHeaders } from './headers.js';
import { failureOfResponse } from './statuses.js';
import { joinTarget } from './target.js';
import { createTransport, type IncomingResponse, isRead, ResponseTimeout } from './transport.js';

export interface Exchange {
  readonly url: URL;
  readonly response: IncomingResponse;
  /** Why the response means that the request was not taken. */
  readonly failure: Failure | undefined;
}

export interface Routes {
  /** Starts one write. An origin that turns out to be down is not tried for the rest of it. */
  round(signal: AbortSignal): (draft: Draft) => Promise<Exchange>;
  close(): Promise<void>;
}

interface Home {
  readonly url: URL;
  readonly authorize: Authorizer;
}

interface Candidate {
  readonly url: URL;
  readonly home: Home | undefined;
}

function failureOf({ method }: Draft, { status, headers, body }: IncomingResponse): Failure | undefined {
  // A 304 is the whole answer to a conditional read.
  return status === 304 && isRead(method) ? undefined : failureOfResponse(status, headers, body);
}

/** Decides where each request goes and which credentials go with it. */
export function createRoutes(config: ClientConfig, context: ConnectorContext): Routes {
  const homes: Home[] = config.targets.map((target) => {
    const url = joinTarget(target, HTTP_SCHEMES);
    return { url, authorize: createAuthorizer(config.auth, url) };
  });
  const tls = loadTls(config.tls);
  // With `out` linked, a redirect is for the pipeline to see.
  const options = {
    timeoutMs: config.timeoutMs,
    followRedirects: !context.isLinked('out'),
    rehearsal: context.rehearsal,
  };
  const toHomes = createTransport({ ...options, tls });
  const toOthers = createTransport({ ...options, tls: trustOnly(tls) });
  let turn = 0;

  async function send(draft: Draft, url: URL, chosen: Home | undefined, signal: AbortSignal): Promise<Exchange> {
    const home = [chosen, ...homes].find((candidate) => candidate?.url.origin === url.origin);
    const headers = home
      ? { ...draft.headers, ...withoutHeaders(config.secretHeaders, draft.ownHeaders) }
      : withoutHeaders(draft.headers, ['host']);
    const authorization = (await home?.authorize.header(signal)) ?? urlAuthorization(url);
    const wire = toWire(authorization === undefined ? headers : { ...headers, authorization: [authorization] });
    const request = { url, method: draft.method, headers: wire, body: draft.body, metered: draft.metered };
    const response = await (home ? toHomes : toOthers).send(request, signal);
    const failure = failureOf(draft, response);
    return { url, response, failure: failure && (home ? home.authorize.review(failure) : blameEvent(failure)) };
  }

  function round(signal: AbortSignal): (draft: Draft) => Promise<Exchange> {
    const down = new Map<string, unknown>();

    /** Throws only what reconnecting may cure. Any other failure is returned. */
    async function tryEach(draft: Draft, candidates: readonly Candidate[]): Promise<Exchange | { error: unknown }> {
      let refusal: unknown;
      for (const { url, home } of candidates) {
        try {
          return await send(draft, url, home, signal);
        } catch (error) {
          if (error instanceof ResponseTimeout) down.set(url.origin, error);
          if (!isConnectError(error)) return { error };
          refusal = error;
        }
      }
      throw refusal;
    }

    async function sendToAny(draft: Draft, all: readonly Candidate[], policy: ConnectorContext): Promise<Exchange> {
      const candidates = all.filter(({ url }) => !down.has(url.origin));
      if (candidates.length === 0) throw down.get(all[0]?.url.origin ?? '');
      const result = await connectWithPolicy(policy, () => tryEach(draft, candidates), signal).catch((error) => {
        for (const { url } of candidates) down.set(url.origin, error);
        throw error;
      });
      if ('error' in result) throw result.error;
      return result;
    }

    return async (draft) => {
      const first = turn++ % Math.max(1, homes.length);
      const inTurn = homes.length > 0 ? [...homes.slice(first), ...homes.slice(0, first)] : [undefined];
      const all = inTurn.map((home) => ({ home, url: urlFor(draft, home?.url) }));
      const isForHome = all.some(({ url }) => homes.some((home) => home.url.origin === url.origin));
      if (isForHome) return sendToAny(draft, all, context);
      return sendToAny(draft, all, withoutReconnect(context)).catch((error) => Promise.reject(blameEvent(error)));
    };
  }

  return {
    round,
    async close() {
      await Promise.all([toHomes.close(), toOthers.close()]);
    },
  };
}
