import { isUtf8 } from 'node:buffer';
import { gunzipSync } from 'node:zlib';
import type { PlannedStep } from '../../../compiler/plan/plan.js';
import { fromWire, headerLists } from '../../../shared/connectors/http/headers.js';
import type { Attempt, Connector, Outcome } from '../../../shared/connectors/kit/connector.js';
import type { Rehearsal, RehearsedRequest } from '../../../shared/connectors/kit/rehearsal.js';
import type { Event } from '../../../shared/event.js';
import { messageOf, permanent } from '../../../shared/failure.js';
import { type Chunk, joinChunks, toBuffer } from '../../../shared/values/bytes.js';
import { parseJson } from '../../../shared/values/json.js';
import { fromUser } from '../../../shared/values/user-values.js';
import { isRecord, mapRecord, type Value, type ValueRecord } from '../../../shared/values/value.js';

export interface TakenEvent {
  readonly event: Event;
  readonly attempt: Attempt | undefined;
}

const HTTP_SINKS = ['http_client', 'elastic', 'newrelic'];
const AWS_SINKS = ['dynamodb', 'eventbridge', 'firehose', 'kinesis', 'lambda', 's3', 'sns', 'sqs_producer'];

/** What a sink asks before it writes, with an answer that lets it go on. */
const LOOKUPS: Readonly<Record<string, (resource: string) => object>> = {
  DescribeEventBus: () => ({}),
  DescribeTable: () => {
    throw permanent("it would ask DynamoDB for the table's key, so give it the option `key`");
  },
  GetQueueUrl: (queue) => ({ QueueUrl: queue }),
  ListObjectsV2: () => ({}),
  ListTopics: (topic) => ({ Topics: [{ TopicArn: `arn:aws:sns:REGION:ACCOUNT:${topic}` }] }),
};

export function requestFields({ connector }: PlannedStep): readonly string[] {
  return HTTP_SINKS.includes(connector?.spec?.name ?? '') ? ['method', 'url', 'headers', 'body'] : ['action', 'input'];
}

/** Why the requests of this sink cannot be shown, if they cannot. */
export function whyNoRequests({ connector }: PlannedStep): string | undefined {
  const type = connector?.spec?.name;
  if (type === undefined) return 'it is not a built-in connector';
  if (![...HTTP_SINKS, ...AWS_SINKS].includes(type)) return `\`${type}\` is not a client of HTTP or of an AWS API`;
  const usesGoogle = (connector?.config as { auth?: unknown } | undefined)?.auth === 'gcp';
  return usesGoogle ? 'its `gcp` auth would ask Google for a token' : undefined;
}

/** Has the real sink write each event on its own, and gives what it would have sent. Throws if it would refuse one. */
export async function rehearse(
  open: (rehearsal: Rehearsal) => Promise<Connector>,
  events: readonly TakenEvent[],
): Promise<ValueRecord[]> {
  const requests: ValueRecord[] = [];
  const sink = await open({
    http: (request) => void requests.push(describeRequest(request)),
    async aws(command, resource) {
      const action = command.constructor.name.replace(/Command$/, '');
      const lookUp = LOOKUPS[action];
      if (lookUp) return lookUp(resource);
      requests.push({ action, input: withText(fromUser(Reflect.get(command, 'input'))) });
      return {};
    },
  });
  try {
    for (const [at, { event, attempt }] of events.entries()) {
      const before = requests.length;
      const reason = await sink
        .write?.([event], new AbortController().signal, 'in', undefined, attempt && [attempt])
        .then(reasonIn, messageOf);
      // Once a request is out, a failure is only about our made-up answer.
      if (requests.length === before && reason) throw new Error(`it would send nothing for event ${at + 1}: ${reason}`);
    }
    return requests;
  } finally {
    await sink.close?.();
  }
}

function reasonIn([outcome]: readonly Outcome[] = []): string | undefined {
  if (outcome && 'rest' in outcome) return reasonIn([outcome.rest]);
  return outcome && 'failure' in outcome ? outcome.failure.message : undefined;
}

function describeRequest({ method, url, headers, body }: RehearsedRequest): ValueRecord {
  const joined = mapRecord(fromWire(headerLists(headers)), (values) => values.join(', '));
  const content = body === undefined ? null : readable(joinChunks([body].flat()));
  const isJson = /[/+]json\s*(;|$)/i.test(joined['content-type'] ?? '');
  const where = url.origin + url.pathname + url.search;
  return {
    method,
    url: where,
    headers: joined,
    body: isJson && typeof content === 'string' ? jsonIn(content) : content,
  };
}

/** Text that is not one JSON value, such as several lines of it, stays text. */
function jsonIn(text: string): Value {
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

/** Undoes gzip, and gives text unless the bytes are not UTF-8. */
function readable(chunk: Chunk): Chunk {
  let bytes = toBuffer(chunk);
  try {
    if (bytes[0] === 0x1f && bytes[1] === 0x8b) bytes = gunzipSync(bytes);
  } catch {
    return bytes;
  }
  return isUtf8(bytes) ? bytes.toString() : bytes;
}

function withText(value: Value): Value {
  if (value instanceof Uint8Array) return readable(value);
  if (Array.isArray(value)) return value.map(withText);
  return isRecord(value) ? mapRecord(value, withText) : value;
}
