import type { OpenConnector } from '../connectors/kit/connector.js';
import type { SocketServer } from '../connectors/kit/socket-server.js';
import { Failure, isTransientStatus, messageOf } from '../failure.js';
import { lazy } from '../lazy.js';
import { clientConfig } from './clients.js';

/** Has a WebSocket server answer through API Gateway. `variable` holds the API's callback URL. */
export function answeringByApiGateway(open: OpenConnector<never>, variable: string): OpenConnector<never> {
  const load = lazy(async () => {
    const { PostToConnectionCommand, ApiGatewayManagementApiClient } = await import(
      '@aws-sdk/client-apigatewaymanagementapi'
    );
    const callback = new URL(process.env[variable] ?? '');
    const endpoint = (process.env.AWS_ENDPOINT_URL ?? callback.origin).replace(/\/$/, '') + callback.pathname;
    return { sdk: { PostToConnectionCommand }, client: new ApiGatewayManagementApiClient(clientConfig({ endpoint })) };
  });
  return async (config, context) => {
    const server = (await open(config, context)) as SocketServer;
    server.sendWith(async (ConnectionId, Data) => {
      const { sdk, client } = await load();
      try {
        await client.send(new sdk.PostToConnectionCommand({ ConnectionId, Data }));
        return true;
      } catch (thrown) {
        const status = (thrown as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
        if (status === 410) return false;
        throw new Failure(messageOf(thrown), { permanent: status !== undefined && !isTransientStatus(status) });
      }
    });
    return server;
  };
}
