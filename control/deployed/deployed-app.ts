import { suggest } from '../../compiler/diagnostics/suggest.js';
import { type ClientOptions, clientConfig, type S3, s3Client } from '../../shared/aws/clients.js';
import type {
  BucketSourceOutput,
  FunctionOutput,
  QueueOutput,
  RateOutput,
  ResourceOutput,
  StackOutput,
} from '../../shared/aws/manifest.js';
import { MESSAGE_BLOBS, s3Blobs } from '../../shared/aws/s3-blobs.js';
import { regionOfQueueUrl, sqsClient } from '../../shared/aws/sqs.js';
import type { BlobStore } from '../../shared/buffers/envelope.js';
import { messageOf } from '../../shared/failure.js';
import { DeployedQueue } from './deployed-queue.js';

export interface AwsFlags {
  readonly endpoint?: string | undefined;
  readonly region?: string | undefined;
}

/** At an endpoint such as LocalStack any credentials will do, so none need be set up. */
export function clientOptionsOf({ endpoint = process.env.AWS_ENDPOINT_URL, region }: AwsFlags): ClientOptions {
  const { AWS_ACCESS_KEY_ID, AWS_PROFILE, AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const known = region ?? AWS_REGION ?? AWS_DEFAULT_REGION;
  if (endpoint === undefined) return { region: known };
  const credentials = AWS_ACCESS_KEY_ID || AWS_PROFILE ? undefined : { accessKeyId: 'test', secretAccessKey: 'test' };
  return { endpoint, credentials, region: known ?? 'us-east-1' };
}

export class NotDeployed extends Error {}

export function queueNameAt(url: string): string {
  return url.slice(url.lastIndexOf('/') + 1);
}

/** A deployed or emulated app, as its stack's outputs describe it. A destroyed one has no outputs. */
export class DeployedApp {
  private readonly outputs: StackOutput[];
  readonly blobs: BlobStore;
  readonly isDestroyed: boolean;

  constructor(
    readonly name: string,
    outputValues: readonly string[] | undefined,
    readonly options: ClientOptions,
  ) {
    this.isDestroyed = outputValues === undefined;
    this.outputs = (outputValues ?? [])
      .filter((value) => value.startsWith('{"kind":'))
      .map((value) => JSON.parse(value) as StackOutput);
    if (this.outputs.length === 0 && !this.isDestroyed) throw new Error(`the stack ${name} is not a Groundwire app`);
    const s3 = s3Client(options);
    this.blobs = this.isDestroyed
      ? blobsBesideOthers(s3)
      : s3Blobs(s3, this.resources('bucket')[0]?.address, MESSAGE_BLOBS);
  }

  static async find(name: string, flags: AwsFlags): Promise<DeployedApp> {
    const options = clientOptionsOf(flags);
    const { CloudFormationClient, DescribeStacksCommand } = await import('@aws-sdk/client-cloudformation');
    const client = new CloudFormationClient(clientConfig(options));
    const { Stacks } = await client.send(new DescribeStacksCommand({ StackName: name })).catch((thrown: unknown) => {
      throw new (/does not exist/.test(messageOf(thrown)) ? NotDeployed : Error)(explain(thrown, name));
    });
    return new DeployedApp(name, Stacks?.[0]?.Outputs?.map(({ OutputValue }) => OutputValue ?? '') ?? [], options);
  }

  get queues(): QueueOutput[] {
    return this.outputs.filter((output) => output.kind === 'queue');
  }

  /** SQS's names for all the queues that the app uses. */
  get queueNames(): string[] {
    return this.queues.flatMap(({ url, deadLetterUrl }) => [url ?? [], deadLetterUrl ?? []].flat()).map(queueNameAt);
  }

  get functions(): FunctionOutput[] {
    return this.outputs.filter((output) => output.kind === 'function');
  }

  get bucketSources(): BucketSourceOutput[] {
    return this.outputs.filter((output) => output.kind === 'bucket-source');
  }

  get rates(): RateOutput[] {
    return this.outputs.filter((output) => output.kind === 'rate');
  }

  resources(kind: ResourceOutput['kind']): ResourceOutput[] {
    return this.outputs.filter((output): output is ResourceOutput => output.kind === kind);
  }

  queueAt(url: string, keepsOrder = true): DeployedQueue {
    const client = sqsClient({ ...this.options, region: regionOfQueueUrl(url) ?? this.options.region }, 30_000);
    return new DeployedQueue(client, url, this.blobs, keepsOrder);
  }
}

/** A destroyed app does not say where its bucket is. But a large dead letter is only stored again after it was read. */
function blobsBesideOthers(s3: () => Promise<S3>): BlobStore {
  let blobs = s3Blobs(s3, undefined, MESSAGE_BLOBS);
  return {
    get(address) {
      blobs = s3Blobs(s3, address.split('/')[2], MESSAGE_BLOBS);
      return blobs.get(address);
    },
    put: (text) => blobs.put(text),
    remove: (address) => blobs.remove(address),
  };
}

/** A stack that an earlier release deployed has no mark, so there the buffer's name has to tell. */
export function holdsTicks({ ticks, name }: QueueOutput): boolean {
  return ticks ?? /^monitor\/.+\/timer\/buffer$/.test(name);
}

/** Gives the choice that the user named, or the only one there is. */
export function choose<T>(
  choices: readonly T[],
  namesOf: (choice: T) => string[],
  wanted: string | undefined,
  noun: string,
): T {
  const matching = choices.filter((choice) => wanted === undefined || namesOf(choice).includes(wanted));
  if (matching.length === 1) return matching[0] as T;
  const names = choices.map((choice) => namesOf(choice)[0] as string);
  if (choices.length === 0) throw new Error(`the app has no ${noun}`);
  if (matching.length === 0) throw new Error(`the app has no ${noun} \`${wanted}\`; ${suggest(wanted ?? '', names)}`);
  throw new Error(`say which ${noun}: ${matching.map((choice) => namesOf(choice)[0]).join(', ')}`);
}

function explain(thrown: unknown, name: string): string {
  const message = messageOf(thrown);
  if (/Region is missing/.test(message)) return 'no AWS region is set: use --region, AWS_REGION or a profile';
  if (/load credentials/.test(message))
    return 'no AWS credentials were found: set AWS_PROFILE, or AWS_ACCESS_KEY_ID and its secret';
  if (/does not exist/.test(message)) return `there is no deployed app named ${name} in this account and region`;
  return `cannot look up the app ${name}: ${message}`;
}
