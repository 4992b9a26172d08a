import type { Host } from '../engine/host.js';
import { messageOf } from '../failure.js';
import { lazy } from '../lazy.js';
import { type ClientOptions, clientConfig } from './clients.js';
import { lightWherePossible } from './json-api.js';

/** The name by which generated references mean the app's own secret. */
export const APP_SECRET = '@app';

const DEFAULT_TIME_TO_LIVE_MS = 5 * 60_000;

export type ReadText = (name: string) => Promise<string>;

type SecretActions = { GetSecretValue: [{ SecretId: string | undefined }, { SecretString?: string | undefined }] };
type ParameterActions = {
  GetParameter: [{ Name: string; WithDecryption: true }, { Parameter?: { Value?: string | undefined } | undefined }];
};

const headers = { 'Content-Type': 'application/x-amz-json-1.1' };

export function secretReader(options?: ClientOptions): ReadText {
  const load = lazy(async () => {
    const { GetSecretValueCommand, SecretsManagerClient } = await import('@aws-sdk/client-secrets-manager');
    return { sdk: { GetSecretValueCommand }, client: new SecretsManagerClient(clientConfig(options)) };
  });
  const service = { name: 'secretsmanager', variable: 'SECRETS_MANAGER', targetPrefix: 'secretsmanager', headers };
  const call = lightWherePossible<SecretActions>(service, options, async (_action, input) => {
    const { sdk, client } = await load();
    return client.send(new sdk.GetSecretValueCommand(input));
  });
  return async (name) => {
    const SecretId = name === APP_SECRET ? process.env.GROUNDWIRE_SECRET : name;
    return (await call('GetSecretValue', { SecretId })).SecretString ?? '';
  };
}

export function parameterReader(options?: ClientOptions): ReadText {
  const load = lazy(async () => {
    const { GetParameterCommand, SSMClient } = await import('@aws-sdk/client-ssm');
    return { sdk: { GetParameterCommand }, client: new SSMClient(clientConfig(options)) };
  });
  const service = { name: 'ssm', variable: 'SSM', targetPrefix: 'AmazonSSM', headers };
  const call = lightWherePossible<ParameterActions>(service, options, async (_action, input) => {
    const { sdk, client } = await load();
    return client.send(new sdk.GetParameterCommand(input));
  });
  return async (Name) => (await call('GetParameter', { Name, WithDecryption: true })).Parameter?.Value ?? '';
}

/**
 * Values are cached for a while, so that a rotation is seen. If a refresh fails, the last value stays in use, and only
 * a caller that allows it no age at all gets the error.
 */
export function referenceFetcher(
  readers: Partial<Record<'secret' | 'ssm', ReadText | undefined>>,
  timeToLiveMs: number = DEFAULT_TIME_TO_LIVE_MS,
): Host['fetchReference'] {
  const cache = new Map<string, { text: string; fetchedAtMs: number }>();
  return async (kind, reference, maxAgeMs = Infinity) => {
    const keyAt = kind === 'secret' ? reference.indexOf('#') : -1;
    const name = keyAt < 0 ? reference : reference.slice(0, keyAt);
    const cacheKey = `${kind}:${name}`;
    const advice = name === APP_SECRET ? '; run `groundwire secrets push`' : '';
    let isKept = false;
    try {
      let known = cache.get(cacheKey);
      if (known === undefined || Date.now() - known.fetchedAtMs >= Math.min(timeToLiveMs, maxAgeMs)) {
        const last = known;
        const text = await readers[kind]?.(name).catch((thrown: unknown) => {
          isKept = last !== undefined;
          return last && maxAgeMs > 0 ? last.text : Promise.reject(thrown);
        });
        known = { text: text ?? '', fetchedAtMs: Date.now() };
        cache.set(cacheKey, known);
      }
      return keyAt < 0 ? known.text : fieldOf(known.text, reference.slice(keyAt + 1));
    } catch (thrown) {
      if (!isKept) cache.delete(cacheKey);
      throw new Error(`cannot fetch \${${kind}:${reference}}: ${messageOf(thrown)}${advice}`);
    }
  };
}

function fieldOf(secret: string, key: string): string {
  let fields: unknown;
  try {
    fields = JSON.parse(secret);
  } catch {
    // The parser's own message would quote the secret.
    throw new Error('the secret is not JSON');
  }
  const field: unknown = fields instanceof Object && Object.hasOwn(fields, key) ? Reflect.get(fields, key) : undefined;
  if (field === undefined) throw new Error(`the secret has no key \`${key}\``);
  return typeof field === 'string' ? field : JSON.stringify(field);
}
