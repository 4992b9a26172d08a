import type { ConnectorContext, HttpRequest, HttpResponse } from '../kit/connector.js';
import { presetOf } from '../webhooks/presets.js';
import type { Sender } from '../webhooks/sender.js';
import { admitsRequest, credentialHeaders, type RequestAuth } from './server-auth.js';
import { createGuard } from './server-guard.js';
import type { ServerConfig } from './server-options.js';
import { refusal } from './server-response.js';
import { authAt, authsInUse, createRouter } from './server-routes.js';

/** The senders of the presets that a server uses, by the preset's name. */
export type Senders = Readonly<Record<string, Sender>>;

export interface Admission {
  readonly route: string | undefined;
  readonly webhook: { readonly name: string; readonly sender: Sender } | undefined;
  readonly credentialHeaders: readonly string[];
}

/** Returns a function that admits a request, or gives the answer to one of which nothing is to be decoded or kept. */
export function createDoor(
  config: ServerConfig,
  context: ConnectorContext,
  senders: Senders,
): (request: HttpRequest) => Promise<Admission | HttpResponse> {
  const guard = createGuard(config, authsInUse(config), context);
  const findRoute = config.routes && createRouter(config.routes);
  for (const { name, secrets } of authsInUse(config).flatMap((auth) => presetOf(auth) ?? [])) {
    for (const secret of secrets) senders[name]?.checkSecret?.(secret);
  }

  function admits(auth: RequestAuth, request: HttpRequest): boolean {
    const preset = presetOf(auth);
    if (preset === undefined) return admitsRequest(auth, request.headers, request.body);
    const { name, secrets, publicUrl } = preset;
    return secrets.some((secret) => senders[name]?.isSigned(request, { secret, publicUrl }));
  }

  return async (request) => {
    const { headers, body, url } = request;
    if (Math.max(body.length, Number(headers['content-length']?.[0]) || 0) > config.maxBodyBytes) {
      return refusal(413, `the body is larger than the limit of ${config.maxBodyBytes} bytes`);
    }
    const route = findRoute?.(url);
    if (findRoute && route === undefined) return refusal(404, 'the server has no route for this path');
    const auth = authAt(config, route);
    const name = presetOf(auth)?.name;
    const sender = name === undefined ? undefined : senders[name];
    const probed = sender?.answerProbe?.(request);
    if (probed) return probed;
    if (typeof auth === 'object' && !(await guard((now) => admits(authAt(now, route), request)))) {
      return 'bearer' in auth
        ? refusal(401, 'the bearer token is missing or wrong', { 'www-authenticate': ['Bearer'] })
        : refusal(401, sender?.refusal ?? 'the signature is missing or wrong');
    }
    if (!URL.canParse(url)) return refusal(400, 'the URL is not valid');
    return (
      sender?.answerHandshake?.(request) ?? {
        route,
        webhook: name !== undefined && sender ? { name, sender } : undefined,
        credentialHeaders: sender?.signatureHeaders ?? credentialHeaders(auth, context.platform),
      }
    );
  };
}
