// The events that AWS hands to functions, built from the plain events that a user gives to `invoke`.
import type { TimerEvent } from '../../../shared/aws/function-program.js';
import { objectCreated } from '../../../shared/aws/object-created.js';
import type { SampleInput } from './definition.js';

const SOURCE_IP = '127.0.0.1';

export function timerEvent({ name, lines }: SampleInput): TimerEvent {
  const scheduledTime: unknown = lines[0] ? JSON.parse(lines[0]) : new Date().toISOString();
  if (typeof scheduledTime !== 'string' || Number.isNaN(Date.parse(scheduledTime)) || lines.length > 1) {
    throw new Error(`this function is a timer: give it nothing, or one time such as '"2026-01-01T00:00:00Z"'`);
  }
  return { groundwireTimer: name, scheduledTime };
}

export function webSocketEvent({ lines }: SampleInput): object {
  const requestContext = {
    eventType: 'MESSAGE',
    routeKey: '$default',
    connectionId: 'invoked',
    identity: { sourceIp: SOURCE_IP },
  };
  return { requestContext, body: lines.join('\n'), isBase64Encoded: false };
}

export function kafkaEvent({ lines }: SampleInput): object {
  return { eventSource: 'SelfManagedKafka', bootstrapServers: '', records: { 'invoked-0': lines.map(kafkaRecord) } };
}

export function objectsEvent({ lines }: SampleInput): object {
  return { Records: lines.map(objectNotification).map(sqsRecord) };
}

export function sqsEvent({ lines }: SampleInput): object {
  return { Records: lines.map(sqsRecord) };
}

function sqsRecord(body: string): object {
  return {
    ...{ body, messageId: crypto.randomUUID(), receiptHandle: 'invoked', messageAttributes: {} },
    attributes: { ApproximateReceiveCount: '1', SentTimestamp: String(Date.now()) },
    eventSource: 'aws:sqs',
    eventSourceARN: 'arn:aws:sqs:us-east-1:000000000000:invoked',
  };
}

export function httpEvent({ lines, headers, path = '/' }: SampleInput): object {
  const [rawPath, rawQueryString = ''] = path.split(/\?(.*)/s);
  const body = lines.join('\n');
  return {
    ...{ version: '2.0', routeKey: '$default', rawPath, rawQueryString, body, isBase64Encoded: false },
    headers: { 'content-type': 'application/json', ...headers },
    requestContext: {
      domainName: 'localhost',
      http: { method: 'POST', path: rawPath, protocol: 'HTTP/1.1', sourceIp: SOURCE_IP },
    },
  };
}

/** Offsets are what a stateful step tells records apart by, so they must differ between calls. */
function kafkaRecord(line: string, at: number): object {
  const timestamp = Date.now();
  const value = Buffer.from(line).toString('base64');
  return {
    topic: 'invoked',
    partition: 0,
    offset: timestamp * 100 + at,
    timestamp,
    timestampType: 'CREATE_TIME',
    value,
    headers: [],
  };
}

export function bucketEvent({ lines }: SampleInput): object {
  const notifications = lines.map(addressOf).map(({ name, key }) => objectCreated(name, { key }));
  return { Records: notifications.map((one) => sqsRecord(JSON.stringify(one))) };
}

function addressOf(line: string): { name: string; key: string } {
  const [, name = '', key] = /^s3:\/\/([^/]+)\/(.+)$/.exec(String(JSON.parse(line))) ?? [];
  if (key === undefined) throw new Error('this function reads objects: give it addresses such as "s3://bucket/key"');
  return { name, key };
}

function objectNotification(line: string): string {
  const { name, key } = addressOf(line);
  const object = { key: encodeURIComponent(key), sequencer: crypto.randomUUID() };
  return JSON.stringify({
    Records: [{ eventSource: 'aws:s3', eventName: 'ObjectCreated:Put', s3: { bucket: { name }, object } }],
  });
}
