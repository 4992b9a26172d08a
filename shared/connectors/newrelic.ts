import type { Event } from '../event.js';
import { Failure } from '../failure.js';
import { compress } from '../formats/compression/gzip.js';
import { parseJson, stringifyJson } from '../values/json.js';
import { isNumber, isRecord, type Value } from '../values/value.js';
import { excerptOf, failureOfResponse } from './http/statuses.js';
import { createTransport, type IncomingResponse } from './http/transport.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { connectWithPolicy } from './kit/reconnect.js';
import { packRequests, Refusal, sendInOrder } from './kit/requests.js';
import type { ConnectorSpec } from './kit/spec.js';
import { deliver, type Item } from './kit/write.js';
import { NS_PER_MS } from './local/time-units.js';

interface Config {
  readonly license_key?: string | undefined;
  readonly insert_key?: string | undefined;
  readonly compress_logs: boolean;
  readonly url: string;
}

interface Log {
  readonly json: string;
  readonly bytes: number;
}

const US_ENDPOINT = 'https://log-api.newrelic.com/log/v1';
const EU_ENDPOINT = 'https://log-api.eu.newrelic.com/log/v1';
const MAX_PAYLOAD_BYTES = 1_000_000;
const ENVELOPE_BYTES = 16;
/** New Relic may drop, after accepting it, a log that is stamped more than 48 hours ago. */
const MAX_AGE_MS = 47 * 3600_000;

export const spec: ConnectorSpec<Config> = {
  name: 'newrelic',
  summary: "Sends each event as a log to New Relic's Log API.",
  details:
    "A record's `message` and `timestamp` are those of the log, and its other fields are attributes. Any other value " +
    'is the message. A timestamp in microseconds or nanoseconds is turned into milliseconds; without one the time of ' +
    'ingest is used. Requests are kept under the limit of 1 MB. No codec is applied.',
  usedAs: ['sink'],
  options: (zod) =>
    zod
      .strictObject({
        license_key: zod.string().min(1).optional().describe('The license key.'),
        insert_key: zod.string().min(1).optional().describe('An insert-only key, in place of `license_key`.'),
        compress_logs: zod.boolean().default(false).describe('Compresses requests with gzip.'),
        region: zod
          .string()
          .toLowerCase()
          .pipe(zod.enum(['usa', 'europe']))
          .default('usa')
          .describe("The account's region: `usa` or `europe`."),
        endpoint: zod.string().min(1).optional().describe("A URL in place of the region's, such as that of a proxy."),
      })
      .refine((options) => !options.license_key !== !options.insert_key, 'give either `license_key` or `insert_key`')
      .transform(({ region, endpoint, ...options }) => ({
        ...options,
        url: endpoint ?? (region === 'europe' ? EU_ENDPOINT : US_ENDPOINT),
      })),
  secrets: ['license_key', 'insert_key'],
  roles: () => ({ sink: true }),
  reconnects: true,
  aws: () => ({}),
  eventsPerRequest: 1000,
  examples: { sink: { license_key: '${secret:newrelic}' } },
  acknowledges:
    'When the API has accepted the request with 202 or a `requestId`. Any other 200, such as the page of a proxy, is retried. New Relic checks the logs in it later.',
  testedAgainst: "A strict loopback server written from New Relic's documentation, not New Relic itself.",
};

function timestampOf(given: Value | undefined, event: Event): Value {
  if (typeof given === 'string') return given;
  if (isNumber(given)) {
    const time = Number(given);
    return time < 1e14 ? given : Math.floor(time / (time < 1e17 ? 1000 : NS_PER_MS));
  }
  const ingestMs = Number(event.ingestNs / BigInt(NS_PER_MS));
  return Date.now() - ingestMs < MAX_AGE_MS ? ingestMs : Date.now();
}

function logOf(event: Event): Log {
  const { message = '', timestamp, ...attributes } = isRecord(event.value) ? event.value : { message: event.value };
  const json = stringifyJson({
    timestamp: timestampOf(timestamp, event),
    message: typeof message === 'string' ? message : stringifyJson(message),
    attributes,
  });
  return { json, bytes: Buffer.byteLength(json) + 1 };
}

/** The Log API answers with a JSON record. A relay in front of it may answer 202 or 204 with nothing. */
function isReceipt({ status, body }: IncomingResponse): boolean {
  if (body.length === 0) return status === 202 || status === 204;
  try {
    const answer = parseJson(body.toString());
    return isRecord(answer) && (status === 202 || 'requestId' in answer);
  } catch {
    return false;
  }
}

function failureOf(response: IncomingResponse): Failure | undefined {
  const { status, headers, body } = response;
  const failure = failureOfResponse(status, headers, body);
  if (!failure) {
    if (isReceipt(response)) return undefined;
    return new Failure(`HTTP ${status} is not the answer of the Log API: ${excerptOf(body) || 'it has no body'}`);
  }
  // New Relic answers a key that it does not know with 403.
  if (status === 403) return new Failure(failure.message, { permanent: true, culprit: 'credential' });
  return status === 413 && failure.permanent ? new Refusal(failure.message) : failure;
}

export function open(config: Config, context: ConnectorContext): Connector {
  if (!URL.canParse(config.url)) throw new Error('`endpoint` is not a URL');
  const transport = createTransport({ rehearsal: context.rehearsal });
  const headers = {
    'content-type': 'application/json',
    ...(config.compress_logs && { 'content-encoding': 'gzip' }),
    [config.insert_key ? 'x-insert-key' : 'api-key']: config.insert_key ?? config.license_key ?? '',
  };

  async function post(logs: Item<Log>[], signal: AbortSignal): Promise<void> {
    const json = Buffer.from(`[{"logs":[${logs.map(({ content }) => content.json).join(',')}]}]`);
    const body = config.compress_logs ? await compress(json) : json;
    if (body.length > MAX_PAYLOAD_BYTES) {
      throw new Refusal(`the log has ${body.length} bytes, and New Relic takes ${MAX_PAYLOAD_BYTES}`);
    }
    const request = { url: config.url, method: 'POST', headers, body, metered: context.meterOf?.() };
    const response = await connectWithPolicy(context, () => transport.send(request, signal), signal);
    const failure = failureOf(response);
    if (failure) throw failure;
  }

  return {
    write: (events, signal) =>
      deliver<Log>(events, {
        prepare: (event) => [logOf(event)],
        send: (logs) =>
          sendInOrder(packRequests(logs, { bytes: MAX_PAYLOAD_BYTES - ENVELOPE_BYTES }), (part) => post(part, signal)),
      }),
    close: transport.close,
  };
}
