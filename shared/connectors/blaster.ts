import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { loadMessages, type ReplayOptions, replay, replayOptions } from './local/replay.js';
import { backgroundReader, localOrigin } from './local/source.js';

interface Config extends ReplayOptions {
  readonly path: string;
  readonly iters?: number | undefined;
}

export const spec: ConnectorSpec<Config> = {
  name: 'blaster',
  summary: 'Replays the lines of a file over and over, to put load on a pipeline.',
  usedAs: ['source'],
  options: (zod) =>
    zod.strictObject({
      path: zod.string().min(1).describe('The file, which may be compressed. It is held in memory.'),
      iters: zod.int().nonnegative().optional().describe('Stop after this many lines, as Tremor 0.11 does.'),
      ...replayOptions(zod),
    }),
  roles: () => ({ source: true }),
  format: () => ({ codec: 'json' }),
  aws: () => ({ localOnly: 'it replays a local file for a benchmark' }),
  examples: { source: { path: 'events.json', iters: 1000 } },
  acknowledges: 'It sends on only when the events so far are delivered or stored.',
  testedAgainst: 'Real files.',
};

export function open(config: Config, context: ConnectorContext): Connector {
  const reader = backgroundReader(config.path, context);
  return {
    async start() {
      const messages = await loadMessages(config.path, config);
      const origin = localOrigin('blaster', [config.path]);
      reader.begin(async () => {
        await replay(
          { messages, count: config.iters ?? Infinity, intervalNs: config.interval_ns, origin },
          context,
          reader.stopped,
        );
      });
    },
    stop: reader.stop,
  };
}
