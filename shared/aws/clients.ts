import type * as S3Sdk from '@aws-sdk/client-s3';
import { lazy } from '../lazy.js';

export interface ClientOptions {
  readonly region?: string | undefined;
  readonly endpoint?: string | undefined;
  readonly credentials?: { readonly accessKeyId: string; readonly secretAccessKey: string } | undefined;
}

export const MAX_ATTEMPTS = 4;
export const REQUEST_TIMEOUT_MS = 5000;

/** Without timeouts, a connection that died during a freeze would hang until the function's own. */
export function clientConfig(options: ClientOptions = {}, requestTimeout = REQUEST_TIMEOUT_MS): ClientOptions & object {
  const requestHandler = { connectionTimeout: 3000, requestTimeout, throwOnRequestTimeout: true };
  return { ...options, ...{ requestHandler, maxAttempts: MAX_ATTEMPTS } };
}

export interface S3 {
  readonly sdk: Pick<typeof S3Sdk, 'DeleteObjectCommand' | 'GetObjectCommand' | 'PutObjectCommand'>;
  readonly client: S3Sdk.S3Client;
}

export function s3Client(options?: ClientOptions): () => Promise<S3> {
  return lazy(async () => {
    const { DeleteObjectCommand, GetObjectCommand, PutObjectCommand, S3Client } = await import('@aws-sdk/client-s3');
    const sdk = { DeleteObjectCommand, GetObjectCommand, PutObjectCommand };
    // A stand-in such as LocalStack has no DNS name for each bucket.
    const forcePathStyle = Boolean(options?.endpoint ?? process.env.AWS_ENDPOINT_URL);
    return { sdk, client: new S3Client({ ...clientConfig(options, 30_000), forcePathStyle }) };
  });
}
