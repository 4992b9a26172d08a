import type { z } from 'zod';
import { culpritOfAwsError } from '../../aws/refused.js';
import type { Zod } from '../../component-spec.js';
import { Failure, isTransientStatus, messageOf } from '../../failure.js';
import { keepConnection } from '../kit/connection.js';
import type { ConnectorContext } from '../kit/connector.js';

export interface ServiceConfig {
  readonly region?: string | undefined;
  readonly endpoint?: string | undefined;
}

/** What to construct an SDK client with. */
export interface ClientSettings extends ServiceConfig {
  readonly maxAttempts: number;
  /** Has a new client read the credentials file again, which the SDK otherwise does once in a process. */
  readonly ignoreCache: boolean;
}

export interface KeptClient<Service> {
  /** Rejects with a `Failure` that says whether trying again can help. */
  call<Result>(signal: AbortSignal, work: (service: Service) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

interface ServiceError extends Error {
  readonly $metadata?: { readonly httpStatusCode?: number };
  readonly $response?: { readonly headers?: Record<string, string> };
}

/** These errors are transient, although they come with a status in the 400s. */
const TRANSIENT_CODES =
  /Throttl|ThroughputExceeded|^(?:Request)?LimitExceeded|(?:Transaction|ReplicatedWrite)Conflict|^KMS(?:Disabled|InvalidState)|TooManyRequests|OverLimit|Expired|RequestTimeTooSkewed|ResourceConflict|NotReady|Pending|QuotaExceeded|^(?:EFS|S3Files|SnapStart|KmsDisabled|KmsInvalidState)/;

export function serviceOptions(zod: Zod): Record<keyof ServiceConfig, z.ZodOptional<z.ZodString>> {
  return {
    region: zod
      .string()
      .min(1)
      .optional()
      .describe('The region. Default: that of the ARN or URL, or else the usual one.'),
    endpoint: zod.string().min(1).optional().describe('A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`.'),
  };
}

export function regionOf(resource: string, config: ServiceConfig): string | undefined {
  const named = /^arn:[^:]+:[^:]+:([^:]+):|^https?:\/\/sqs\.([^.]+)\.amazonaws\./.exec(resource);
  return config.region ?? named?.[1] ?? named?.[2];
}

export function isTransientCode(code: string | undefined): boolean {
  return TRANSIENT_CODES.test(code ?? '');
}

export function isThrottleCode(code: string | undefined): boolean {
  return /Throttl|ThroughputExceeded|TooManyRequests|^SlowDown/.test(code ?? '');
}

function statusOf(error: unknown): number | undefined {
  const status = (error as ServiceError).$metadata?.httpStatusCode;
  return status !== undefined && status >= 300 ? status : undefined;
}

function failureOfCall(error: unknown): Failure {
  const status = statusOf(error);
  if (status === undefined) return error instanceof Failure ? error : new Failure(messageOf(error));
  const { name, message, $response } = error as ServiceError;
  const culprit = culpritOfAwsError(error);
  return new Failure(`${name}: ${message}`, {
    permanent: !isTransientStatus(status) && !isTransientCode(name) && culprit !== 'credential',
    culprit,
    isThrottle: status === 429 || isThrottleCode(name),
    retryAfterMs: Number($response?.headers?.['retry-after']) * 1000 || undefined,
  });
}

/**
 * Keeps one client for a resource, which is a name, a URL or an ARN. `create` loads the SDK, on the first call. A
 * client's whole pool goes stale while a function is frozen, so a lost connection replaces the client. So does a
 * refused credential, because a client keeps the one that it found first.
 */
export function keepClient<Service extends { readonly client: { destroy(): void } }>(
  context: ConnectorContext,
  config: ServiceConfig,
  resource: string,
  create: (settings: ClientSettings) => Promise<Service>,
): KeptClient<Service> {
  const connection = keepConnection<Service>(context, {
    async connect(closed) {
      // The engine does the retrying.
      const service = await create({
        maxAttempts: 1,
        ignoreCache: true,
        region: regionOf(resource, config),
        endpoint: config.endpoint,
      });
      const { rehearsal } = context;
      if (rehearsal) Object.assign(service.client, { send: (command: object) => rehearsal.aws(command, resource) });
      closed.addEventListener('abort', () => service.client.destroy());
      return service;
    },
    isLost: (error) =>
      !(error instanceof Failure) && (statusOf(error) === undefined || culpritOfAwsError(error) !== undefined),
  });
  return {
    call: (signal, work) =>
      connection.use(signal, work).catch((error: unknown) => Promise.reject(failureOfCall(error))),
    close: connection.close,
  };
}
