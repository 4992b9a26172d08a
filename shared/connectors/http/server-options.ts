import type { z } from 'zod';
import type { Zod } from '../../component-spec.js';
import { MAX_EVENT_BYTES } from '../../limits.js';
import type { Usage } from '../kit/spec.js';
import { addressFields, addressOf, hasReference } from '../net/address.js';
import { originSchemeOption, shortMetadataOption } from '../net/event-options.js';
import { sizeOption } from '../net/socket-options.js';
import { serverTlsOption } from '../net/tls.js';
import { type CodecTable, codecTableFields, codecTableOf } from './mime-codecs.js';
import { requestAuthOption } from './server-auth.js';
import { type Routing, routesOption } from './server-routes.js';
import type { WebServerConfig } from './web-server.js';

/** Slack, the least patient sender, waits 3 s for its answer. */
export const DEFAULT_DIRECT_MS = 2000;

export interface ServerConfig extends WebServerConfig, Routing {
  readonly maxBodyBytes: number;
  readonly replyTimeoutMs: number;
  readonly directMs: number | undefined;
  readonly codecs: CodecTable;
  readonly shortMetadata: boolean;
  readonly originScheme: string;
}

export function serverOptions(zod: Zod, usage: Usage): z.ZodType<ServerConfig> {
  return zod
    .strictObject({
      ...addressFields(zod, 'listen on'),
      tls: serverTlsOption(zod, usage),
      auth: requestAuthOption(zod),
      routes: routesOption(zod),
      max_body_size: sizeOption(zod)
        .default(MAX_EVENT_BYTES)
        .describe('The largest body to take, as it is sent. It may decompress to four times as much.'),
      reply_timeout_ms: zod
        .number()
        .int()
        .positive()
        .max(3_600_000)
        .default(30_000)
        .describe('How long a local request waits for its answer, when `in` is linked.'),
      delivery: zod
        .enum(['queued', 'direct'])
        .default('queued')
        .describe('On AWS, `direct` [runs the stateless steps within the request](../cost.md#direct-delivery).'),
      direct_timeout_ms: zod
        .number()
        .int()
        .min(100)
        .max(20_000)
        .optional()
        .describe(`How long those steps may take before the rest is queued. Default ${DEFAULT_DIRECT_MS}.`),
      ...codecTableFields(zod),
      short_metadata: shortMetadataOption(zod, '`$request`'),
      origin_scheme: originSchemeOption(zod, 'http-server'),
    })
    .transform((given, check) => {
      if (given.url !== undefined && !hasReference(given.url) && /[^/]\/[^/]/.test(given.url)) {
        const why = given.routes ? '`routes` has the whole paths' : 'the server takes requests for any path';
        usage.warn(['url'], `the path in \`url\` has no effect: ${why}`);
      }
      const isDirect = given.delivery === 'direct';
      if (!isDirect && given.direct_timeout_ms !== undefined)
        usage.warn(['direct_timeout_ms'], '`direct_timeout_ms` has no effect unless `delivery` is `direct`');
      return {
        directMs: isDirect ? (given.direct_timeout_ms ?? DEFAULT_DIRECT_MS) : undefined,
        address: addressOf(given, check),
        tls: given.tls,
        auth: given.auth,
        routes: given.routes,
        maxBodyBytes: given.max_body_size,
        replyTimeoutMs: given.reply_timeout_ms,
        codecs: codecTableOf(given),
        shortMetadata: given.short_metadata,
        originScheme: given.origin_scheme,
      };
    });
}
