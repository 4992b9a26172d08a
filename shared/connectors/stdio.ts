import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { encodeAndSend, unframed, withHeaderOnce } from './local/encode-events.js';
import { print, readStandardInput, STREAM_WRITE_TIMEOUT_MS } from './local/standard-streams.js';

interface Config {
  readonly close_on_done: boolean;
}

export const spec: ConnectorSpec<Config> = {
  name: 'stdio',
  summary: 'Reads standard input, and writes to standard output or standard error.',
  details:
    'Ports `in` and `stdout` write to standard output; `stderr` and `err` write to standard error. ' +
    'By default each line is an event. ' +
    'It can be deployed as a sink, which writes to CloudWatch Logs, but not as a source.',
  usedAs: ['source', 'sink'],
  options: (zod) =>
    zod.strictObject({
      close_on_done: zod.boolean().default(false).describe('End the run when standard input ends.'),
    }),
  roles: () => ({ source: true, sink: true, inputs: ['stdout', 'stderr', 'err'] }),
  format: () => ({ codec: 'json', preprocessors: ['lines'], postprocessors: ['lines'] }),
  aws: () => ({}),
  examples: { source: { close_on_done: true }, sink: {} },
  acknowledges: 'When the operating system has taken the bytes.',
  testedAgainst: 'Real pipes.',
};

export function open(config: Config, context: ConnectorContext): Connector {
  const formats = { stdout: withHeaderOnce(context.format), stderr: withHeaderOnce(context.format) };
  return {
    ...readStandardInput(context, config.close_on_done),
    writeTimeoutMs: STREAM_WRITE_TIMEOUT_MS,
    write(events, _signal, port) {
      const stream = port === 'stderr' || port === 'err' ? 'stderr' : 'stdout';
      return encodeAndSend(events, formats[stream], unframed, (body) => print(stream, body, context));
    },
  };
}
