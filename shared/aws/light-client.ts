// Calls to AWS's JSON services from a function. Loading the SDK for them would take longer than the rest of a cold start.
import type * as Http from 'node:http';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import aws4 from 'aws4';
import { MAX_ATTEMPTS, REQUEST_TIMEOUT_MS } from './clients.js';
import type { JsonService, LightTarget } from './json-api.js';

/** The SDK's own limit, so that a burst of calls cannot use up the function's file descriptors. */
const MOST_SOCKETS = 50;
const THROTTLED = /Throttl|LimitExceeded|ThroughputExceeded|TooManyRequests|TransactionInProgress/;
/** A request can go stale when the function is frozen, and is then signed anew. */
const STALE = /^Request(?:Timeout|Expired|TimeTooSkewed)|Signature expired/;

interface Reply {
  readonly status: number;
  readonly text: string;
}

/** Has the name that the SDK would give it. */
class ServiceError extends Error {
  readonly isThrottled: boolean;
  readonly isTransient: boolean;

  constructor({ status, text }: Reply) {
    const { __type, message, Message } = fieldsOf(text);
    super(message ?? Message ?? `AWS answered ${status}`);
    this.name = /[^#:]+(?=:|$)/.exec(__type ?? '')?.[0] ?? 'UnknownError';
    this.isThrottled = status === 429 || THROTTLED.test(this.name);
    this.isTransient = this.isThrottled || status >= 500 || STALE.test(this.name) || STALE.test(this.message);
  }
}

/** An error from a load balancer in front of the service is not JSON. */
function fieldsOf(text: string): Partial<Record<'__type' | 'message' | 'Message', string>> {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return {};
  }
}

export class LightClient {
  private readonly http: Pick<typeof Http, 'Agent' | 'request'>;
  private readonly agent: Http.Agent;

  constructor(
    private readonly service: JsonService,
    private readonly target: LightTarget,
  ) {
    // An `import` of node:http would also load Node's WebSocket client.
    this.http = createRequire(import.meta.url)(target.url.protocol === 'https:' ? 'node:https' : 'node:http');
    this.agent = new this.http.Agent({ keepAlive: true, maxSockets: MOST_SOCKETS });
  }

  /** The input and output are the service's JSON as it is, so they must have no bytes or dates. */
  async call(action: string, input: unknown, signal?: AbortSignal): Promise<unknown> {
    const body = Buffer.from(JSON.stringify(input));
    for (let attempt = 1; ; attempt++) {
      try {
        const reply = await this.post(action, body, signal);
        if (reply.status !== 200) throw new ServiceError(reply);
        return JSON.parse(reply.text || '{}');
      } catch (thrown) {
        const refusal = thrown instanceof ServiceError ? thrown : undefined;
        if (refusal === undefined && !signal?.aborted) this.closeIdleSockets();
        if (attempt === MAX_ATTEMPTS || signal?.aborted || refusal?.isTransient === false) throw thrown;
        await sleep(Math.random() * (refusal?.isThrottled ? 250 : 50) * 2 ** attempt);
      }
    }
  }

  /** Connections die together while a function is frozen, and each would use up an attempt. */
  private closeIdleSockets(): void {
    for (const socket of Object.values(this.agent.freeSockets).flat()) socket?.destroy();
  }

  private post(action: string, body: Buffer, signal: AbortSignal | undefined): Promise<Reply> {
    const { url } = this.target;
    const headers = this.signedHeaders(action, body);
    let timer: NodeJS.Timeout | undefined;
    return new Promise<Reply>((resolve, reject) => {
      const request = this.http.request(url, { method: 'POST', headers, agent: this.agent, signal }, (response) => {
        const chunks: Buffer[] = [];
        response.on('data', (chunk: Buffer) => chunks.push(chunk));
        response.on('error', reject);
        response.on('end', () => resolve({ status: response.statusCode ?? 0, text: Buffer.concat(chunks).toString() }));
      });
      timer = setTimeout(() => {
        const late = new Error(`${url.host} did not answer ${action} within ${REQUEST_TIMEOUT_MS / 1000} s`);
        reject(Object.assign(late, { name: 'TimeoutError' }));
        request.destroy();
      }, REQUEST_TIMEOUT_MS);
      request.on('error', reject).end(body);
    }).finally(() => clearTimeout(timer));
  }

  private signedHeaders(action: string, body: Buffer): Http.OutgoingHttpHeaders {
    const { url, region, credentials } = this.target;
    const { name, targetPrefix, headers: fixed } = this.service;
    const trace = traceId();
    const headers = {
      ...fixed,
      'X-Amz-Target': `${targetPrefix}.${action}`,
      ...(trace && { 'X-Amzn-Trace-Id': trace }),
    };
    const request = { method: 'POST', host: url.host, path: url.pathname, service: name, region, headers, body };
    return aws4.sign(request, credentials).headers ?? {};
  }
}

/** Lambda follows this id through SQS, to trace a request and to notice a loop. */
function traceId(): string | undefined {
  const runtime = globalThis as { awslambda?: { InvokeStore?: { getXRayTraceId?(): string | undefined } } };
  return runtime.awslambda?.InvokeStore?.getXRayTraceId?.() ?? process.env._X_AMZN_TRACE_ID;
}
