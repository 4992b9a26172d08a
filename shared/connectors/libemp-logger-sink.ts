import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { openLinePrinter } from './local/standard-streams.js';

interface Config {
  readonly prefix: string;
}

export const spec: ConnectorSpec<Config> = {
  name: 'libemp_logger_sink',
  summary: 'Prints `EVENT: ` and each event on standard output, and passes it on.',
  usedAs: ['sink'],
  options: (zod) =>
    zod.strictObject({ prefix: zod.string().default('EVENT: ').describe('What each line starts with.') }),
  roles: () => ({ sink: true }),
  format: () => ({ codec: 'json' }),
  aws: () => ({}),
  examples: { sink: { prefix: 'seen: ' } },
  acknowledges: 'When the line is printed.',
  testedAgainst: 'Real pipes.',
};

export function open({ prefix }: Config, context: ConnectorContext): Connector {
  return openLinePrinter('stdout', { prefix, raw: false }, context);
}
