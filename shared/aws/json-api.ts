import { lazy } from '../lazy.js';
import type { ClientOptions } from './clients.js';

/** A service that speaks AWS's JSON protocol. */
export interface JsonService {
  /** Its name in signatures and host names. */
  readonly name: string;
  /** Its name in `AWS_ENDPOINT_URL_...`. */
  readonly variable: string;
  readonly targetPrefix: string;
  readonly headers: Readonly<Record<string, string>>;
}

export interface LightTarget {
  readonly url: URL;
  readonly region: string;
  readonly credentials: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
}

/** The input and the output of each action. */
type Actions = Record<string, readonly [input: unknown, output: unknown]>;

export type Api<Known extends Actions> = <Action extends keyof Known & string>(
  action: Action,
  input: Known[Action][0],
  signal?: AbortSignal,
) => Promise<Known[Action][1]>;

/** Other partitions have other domains. */
const REGION_AT_AMAZONAWS_COM = /^(?:us|us-gov|eu|ap|sa|ca|me|af|il|mx)-[a-z]+-\d+$/;
const SETTINGS_FOR_THE_SDK = [
  'AWS_PROFILE',
  'AWS_USE_FIPS_ENDPOINT',
  'AWS_USE_DUALSTACK_ENDPOINT',
  'AWS_IGNORE_CONFIGURED_ENDPOINT_URLS',
];

/** Where a function's calls go, if its environment says so plainly. Anything else takes the SDK to work out. */
export function lightTarget(service: JsonService, options: ClientOptions = {}): LightTarget | undefined {
  const { env } = process;
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey, AWS_SESSION_TOKEN } = env;
  const region = options.region ?? env.AWS_REGION ?? '';
  if (!env.AWS_LAMBDA_FUNCTION_NAME || !accessKeyId || !secretAccessKey) return undefined;
  if (options.endpoint || options.credentials || SETTINGS_FOR_THE_SDK.some((name) => env[name])) return undefined;
  if (!REGION_AT_AMAZONAWS_COM.test(region)) return undefined;
  const endpoint = env[`AWS_ENDPOINT_URL_${service.variable}`] || env.AWS_ENDPOINT_URL;
  const url = new URL(endpoint || `https://${service.name}.${region}.amazonaws.com`);
  if (url.pathname !== '/') return undefined;
  const token = AWS_SESSION_TOKEN ? { sessionToken: AWS_SESSION_TOKEN } : {};
  return { url, region, credentials: { accessKeyId, secretAccessKey, ...token } };
}

/** Makes the calls without the SDK in a function, and `bySdk` anywhere else. */
export function lightWherePossible<Known extends Actions>(
  service: JsonService,
  options: ClientOptions | undefined,
  bySdk: Api<Known>,
): Api<Known> {
  const target = lightTarget(service, options);
  if (target === undefined) return bySdk;
  const client = lazy(async () => new (await import('./light-client.js')).LightClient(service, target));
  return async (action, input, signal) => (await client()).call(action, input, signal);
}
