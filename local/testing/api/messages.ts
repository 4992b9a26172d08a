import type { Commands } from './commands.js';
import type { TestAppOptions } from './types.js';

export interface PlainRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: [string, string][];
  readonly body: Uint8Array;
}

export interface PlainResponse {
  readonly status: number;
  readonly headers: [string, string][];
  readonly body: Uint8Array | string;
}

export interface Opening extends Pick<TestAppOptions, 'values' | 'mock'> {
  readonly files: readonly string[];
  readonly start: string | undefined;
  readonly env: NodeJS.ProcessEnv;
  readonly hasFetch: boolean;
}

export type Command = { readonly kind: 'call'; readonly name: keyof Commands; readonly given: readonly unknown[] };

/** What the test tells the app's thread. It gives one order at a time, and each is answered by `done` or `failed`. */
export type Order = { readonly kind: 'open'; readonly opening: Opening } | Command | { readonly kind: 'close' };

export type Fetched = { readonly kind: 'fetched'; readonly id: number } & (
  | { readonly response: PlainResponse }
  | { readonly error: string }
);

export type Report =
  | { readonly kind: 'done'; readonly result?: unknown }
  | { readonly kind: 'failed'; readonly message: string }
  | { readonly kind: 'fetch'; readonly id: number; readonly request: PlainRequest };

const WITHOUT_BODY = [204, 205, 304];

export async function plainRequest(request: Request): Promise<PlainRequest> {
  const { method, url, headers } = request;
  return { method, url, headers: [...headers], body: new Uint8Array(await request.arrayBuffer()) };
}

export function toRequest({ url, method, headers, body }: PlainRequest): Request {
  return new Request(url, { method, headers, body: body.length > 0 ? body : null });
}

export async function plainResponse(response: Response): Promise<PlainResponse> {
  const { status, headers } = response;
  return { status, headers: [...headers], body: new Uint8Array(await response.arrayBuffer()) };
}

export function toResponse({ status, headers, body }: PlainResponse): Response {
  return new Response(WITHOUT_BODY.includes(status) || body.length === 0 ? null : body, { status, headers });
}
