import type { Readable } from 'node:stream';
import { createEvent, type Event, withValue } from '../event.js';
import { messageOf } from '../failure.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { type Program, packets, startProgram } from './local/program.js';
import { type ExternConfig, externOptions } from './local/program-options.js';
import { localOrigin } from './local/source.js';

export const spec: ConnectorSpec<ExternConfig> = {
  name: 'libemp_extern_monitor',
  summary: 'Runs a program, and emits `["port_event", Name, Data]` for each line that it prints.',
  details:
    '`Data` is the line as a string; `{codec, json}` decodes it. The program runs once. When the run ends, its ' +
    'input is closed and it gets SIGTERM, and two seconds later SIGKILL. What it printed until then is delivered.',
  usedAs: ['source'],
  options: externOptions,
  roles: () => ({ source: true }),
  format: ({ framing }) => (framing === 'line' ? { codec: 'string', framing: ['lines'] } : { codec: 'binary' }),
  runsCommands: true,
  aws: () => ({ localOnly: 'a Lambda function cannot keep a program running' }),
  examples: { source: { command: ['tail', '-F', 'app.log'] } },
  acknowledges: 'It reads on only when the events so far are delivered or stored.',
  testedAgainst: 'Real programs.',
};

export function open(config: ExternConfig, context: ConnectorContext): Connector {
  const name = config.name ?? context.name;
  const asPortEvent = (event: Event): Event => withValue(event, ['port_event', name, event.value]);
  let program: Program | undefined;
  let finished: Promise<void> | undefined;
  let stopping = false;

  async function read(output: Readable): Promise<void> {
    const input = typeof config.framing === 'number' ? packets(output, config.framing) : output;
    for await (const { events, rejects } of context.format.decode(input, { origin: localOrigin('extern', [name]) })) {
      await context.emit({ events: events.map(asPortEvent), rejects });
    }
  }

  async function follow({ outputs, status: ended }: Program): Promise<void> {
    await Promise.all(outputs.map(read));
    const status = await ended;
    if (stopping) return;
    if (config.emitsStatus) {
      await context.emit({ events: [asPortEvent(createEvent(['exit_status', status]))], rejects: [] });
    }
    const report = `${config.program} ended with status ${status}`;
    if (!config.closeOnDone) context.log[status === 0 ? 'info' : 'warn'](report);
    else if (status === 0) context.exit(0);
    else context.exit(1, { reason: report });
  }

  return {
    async start() {
      program = await startProgram(config);
      finished = follow(program).catch((error: unknown) => {
        const reason = `cannot read the output of ${config.program}: ${messageOf(error)}`;
        if (stopping) context.log.warn(reason);
        else context.exit(1, { reason });
      });
    },
    async stop() {
      stopping = true;
      program?.end();
      await finished;
      await program?.status;
    },
  };
}
