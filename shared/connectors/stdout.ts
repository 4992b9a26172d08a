import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { type LinePrinterConfig, linePrinterOptions, openLinePrinter } from './local/standard-streams.js';

export const spec: ConnectorSpec<LinePrinterConfig> = {
  name: 'stdout',
  summary: 'Prints each event on a line of standard output.',
  details:
    'When the reader of a pipe goes away, the run ends with status 0, and the events under way are dead letters. On AWS the lines go to CloudWatch Logs.',
  usedAs: ['sink'],
  options: linePrinterOptions,
  roles: () => ({ sink: true }),
  format: () => ({ codec: 'json' }),
  aws: () => ({}),
  examples: { sink: { codec: 'yaml' } },
  acknowledges: 'When the operating system has taken the line.',
  testedAgainst: 'Real pipes.',
};

export function open(config: LinePrinterConfig, context: ConnectorContext): Connector {
  return openLinePrinter('stdout', config, context);
}
