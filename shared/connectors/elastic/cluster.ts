import { Failure, isConnectError, messageOf, toFailure } from '../../failure.js';
import { MAX_DECOMPRESSED_BYTES } from '../../limits.js';
import { type Authorizer, type ClientAuth, createAuthorizer } from '../http/auth.js';
import { headerLists } from '../http/headers.js';
import { failureOfResponse } from '../http/statuses.js';
import { createTransport, type IncomingResponse } from '../http/transport.js';
import type { ConnectorContext } from '../kit/connector.js';
import { OutOfTurn } from '../kit/metered.js';
import { connectWithPolicy } from '../kit/reconnect.js';
import { Refusal } from '../kit/requests.js';
import { loadTls, type TlsConfig } from '../net/tls.js';
import { reportsBlock } from './answers.js';

export interface ClusterConfig {
  readonly nodes: readonly string[];
  readonly headers: Readonly<Record<string, string | string[]>>;
  readonly auth: ClientAuth;
  readonly tls?: TlsConfig | undefined;
  readonly timeoutMs?: number | undefined;
}

export interface BulkResponse {
  readonly body: Buffer;
  /** The request was sent more than once, and an earlier one may have been carried out. */
  readonly wasResent: boolean;
}

interface BulkRequest {
  readonly body: string;
  readonly query: string;
  readonly onResend: () => void;
}

interface Exchange {
  readonly response: IncomingResponse;
  readonly failure: Failure | undefined;
}

export interface Cluster {
  /** Resolves with a successful response. */
  bulk(body: string, query: string, signal: AbortSignal): Promise<BulkResponse>;
  close(): Promise<void>;
}

interface ClusterNode {
  readonly url: URL;
  readonly authorize: Authorizer;
  /** When it last left a request without an answer. */
  failedAt: number;
}

const REST_MS = 30_000;
const UNAVAILABLE = [502, 503, 504];
/** A gateway gives these when it has passed the request on and got no answer. */
const ANSWER_LOST = [502, 504];
/** A malformed action line or too large a body fails the whole request. */
const MAY_BE_ONE_ITEM = [400, 413];

function nodeOf(address: string, position: number, config: ClusterConfig): ClusterNode {
  const text = address.includes('://') ? address : `${config.tls ? 'https' : 'http'}://${address}`;
  if (!URL.canParse(text)) throw new Error(`node ${position + 1} is not a URL`);
  const url = new URL(text);
  if (config.tls && url.protocol !== 'https:') throw new Error(`\`tls\` is set, but ${url.origin} is not an https URL`);
  url.pathname = url.pathname.replace(/\/*$/, '/_bulk');
  return { url, authorize: createAuthorizer(config.auth, url), failedAt: 0 };
}

/** Nodes take turns. One that fails is passed over for a while, and its request goes to the next. */
export function connectCluster(config: ClusterConfig, context: ConnectorContext): Cluster {
  const nodes = config.nodes.map((address, position) => nodeOf(address, position, config));
  const { timeoutMs } = config;
  const transport = createTransport({
    tls: loadTls(config.tls),
    timeoutMs,
    maxResponseBytes: MAX_DECOMPRESSED_BYTES,
    rehearsal: context.rehearsal,
  });
  const fixedHeaders = { 'content-type': 'application/x-ndjson', ...headerLists(config.headers) };
  let turn = 0;

  async function ask(
    node: ClusterNode,
    { body, query, onResend }: BulkRequest,
    signal: AbortSignal,
  ): Promise<Exchange> {
    const url = new URL(node.url);
    url.search = [url.search, query].filter(Boolean).join('&');
    const authorization = await node.authorize.header(signal);
    const headers = authorization ? { ...fixedHeaders, authorization } : fixedHeaders;
    const request = { url, method: 'POST', headers, body, onResend, metered: context.meterOf?.() };
    const response = await transport.send(request, signal).catch((error) => {
      if (!isConnectError(error) && !(error instanceof OutOfTurn)) onResend();
      throw error;
    });
    if (ANSWER_LOST.includes(response.status)) onResend();
    const failure = failureOfResponse(response.status, response.headers, response.body);
    if (failure?.permanent && reportsBlock(response.body)) return { response, failure: new Failure(failure.message) };
    return { response, failure: failure && node.authorize.review(failure) };
  }

  async function askAny(request: BulkRequest, signal: AbortSignal): Promise<Exchange> {
    const first = turn++ % nodes.length;
    const isResting = (node: ClusterNode): number => Number(Date.now() - node.failedAt < REST_MS);
    const order = [...nodes.slice(first), ...nodes.slice(0, first)].sort((a, b) => isResting(a) - isResting(b));
    const reasons: string[] = [];
    let unavailable: Exchange | undefined;
    for (const node of order) {
      signal.throwIfAborted();
      try {
        const exchange = await ask(node, request, signal);
        if (!UNAVAILABLE.includes(exchange.response.status)) return exchange;
        unavailable = exchange;
      } catch (error) {
        if (toFailure(error).permanent || error instanceof OutOfTurn) throw error;
        reasons.push(`${node.url.host}: ${messageOf(error)}`);
      }
      node.failedAt = Date.now();
    }
    if (unavailable) return unavailable;
    throw new Failure(`no node answered: ${reasons.join('; ')}`);
  }

  return {
    async bulk(body, query, signal) {
      let wasResent = false;
      const onResend = (): void => {
        wasResent = true;
      };
      const asking = (): Promise<Exchange> => askAny({ body, query, onResend }, signal);
      const { response, failure } = await connectWithPolicy(context, asking, signal);
      if (!failure) return { body: response.body, wasResent };
      throw failure.permanent && MAY_BE_ONE_ITEM.includes(response.status) ? new Refusal(failure.message) : failure;
    },
    close: transport.close,
  };
}
