// The SQS client and SQS's limits, for the app's own queues and for the SQS connectors alike.
import type { SQSClient, SQSClientConfig } from '@aws-sdk/client-sqs';
import { lazy } from '../lazy.js';
import { type ClientOptions, clientConfig } from './clients.js';

export const MAX_BATCH_ENTRIES = 10;
export const MAX_DELAY_S = 900;
/** The limit for one message with its attributes, and also for a whole call. */
export const MAX_PAYLOAD_BYTES = 1_048_576;

export interface Sqs {
  readonly sdk: typeof import('./sqs-sdk.js');
  readonly client: SQSClient;
}

export async function connectSqs(config: SQSClientConfig): Promise<Sqs> {
  const sdk = await import('./sqs-sdk.js');
  return { sdk, client: new sdk.SQSClient(config) };
}

/** A client for the app's own queues. It retries by itself, where a connector's client leaves that to the engine. */
export function sqsClient(options?: ClientOptions, requestTimeoutMs?: number): () => Promise<Sqs> {
  // Otherwise a queue's URL would outrank AWS_ENDPOINT_URL, and a stand-in's URLs may name a host that is not there.
  return lazy(() => connectSqs({ ...clientConfig(options, requestTimeoutMs), useQueueUrlAsEndpoint: false }));
}

/** Looks up the URL of a queue by its name or ARN. */
export async function findQueueUrl({ sdk, client }: Sqs, nameOrArn: string): Promise<string> {
  const [QueueName, QueueOwnerAWSAccountId] = nameOrArn.split(':').reverse();
  return (await client.send(new sdk.GetQueueUrlCommand({ QueueName, QueueOwnerAWSAccountId }))).QueueUrl ?? '';
}

export function regionOfQueueUrl(url: string): string | undefined {
  return /^https:\/\/sqs\.([\w-]+)\./.exec(url)?.[1];
}
