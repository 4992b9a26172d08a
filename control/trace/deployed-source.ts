import { clientConfig } from '../../shared/aws/clients.js';
import { messageOf } from '../../shared/failure.js';
import type { DeployedApp } from '../deployed/deployed-app.js';
import type { TraceSource } from './source.js';

export function logGroupsOf(app: DeployedApp): string[] {
  return [...app.functions, ...app.resources('listener')].flatMap(({ logGroup }) => logGroup ?? []);
}

/** Searches the CloudWatch logs of all the app's functions. */
export function deployedTraceSource(app: DeployedApp, deadLetters: TraceSource['deadLetters']): TraceSource {
  return {
    deadLetters,
    async *lines(terms, startTime) {
      const { CloudWatchLogsClient, FilterLogEventsCommand } = await import('@aws-sdk/client-cloudwatch-logs');
      const client = new CloudWatchLogsClient(clientConfig(app.options));
      const filterPattern = terms.map((term) => `?"${term}"`).join(' ');
      try {
        for (const logGroupName of logGroupsOf(app)) {
          let nextToken: string | undefined;
          do {
            const page = await client.send(
              new FilterLogEventsCommand({ logGroupName, filterPattern, startTime, nextToken }),
            );
            for (const { message = '' } of page.events ?? []) yield message;
            nextToken = page.nextToken;
          } while (nextToken !== undefined);
        }
      } catch (thrown) {
        throw new Error(`cannot search the logs of ${app.name}: ${messageOf(thrown)}`);
      } finally {
        client.destroy();
      }
    },
  };
}
