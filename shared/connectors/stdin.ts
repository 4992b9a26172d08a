import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { readStandardInput } from './local/standard-streams.js';

interface Config {
  readonly close_on_done: boolean;
}

export const spec: ConnectorSpec<Config> = {
  name: 'stdin',
  summary: 'Reads an event from each line of standard input.',
  usedAs: ['source'],
  options: (zod) =>
    zod.strictObject({
      close_on_done: zod.boolean().default(false).describe('End the run when the input ends.'),
    }),
  roles: () => ({ source: true }),
  format: () => ({ codec: 'string', preprocessors: ['lines'] }),
  aws: () => ({ localOnly: 'a Lambda function has no standard input' }),
  examples: { source: { close_on_done: true } },
  acknowledges: 'It reads on only when the events so far are delivered or stored.',
  testedAgainst: 'Real pipes.',
};

export function open(config: Config, context: ConnectorContext): Connector {
  return readStandardInput(context, config.close_on_done);
}
