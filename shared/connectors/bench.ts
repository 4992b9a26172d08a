import { setTimeout } from 'node:timers/promises';
import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { type LatencyMeter, type MeterOptions, meterOptions, openLatencyMeter } from './local/latency-meter.js';
import { loadMessages, type ReplayOptions, replay, replayOptions } from './local/replay.js';
import { backgroundReader, localOrigin } from './local/source.js';

interface Config extends ReplayOptions, MeterOptions {
  readonly path: string;
  readonly iters?: number | undefined;
}

const QUIET_MS = 500;

export const spec: ConnectorSpec<Config> = {
  name: 'bench',
  summary: 'Replays a file by `out`, and measures the events that come back by `in`.',
  details:
    'With `in` linked, the run ends after `iters` or `stop_after_secs` and prints the report of `blackhole`. ' +
    'Without, it only makes load, and only `stop_after_secs` ends the run.',
  usedAs: ['source'],
  options: (zod, usage) =>
    zod
      .strictObject({
        path: zod.string().min(1).optional().describe('The file, which may be compressed. It is held in memory.'),
        source: zod.string().min(1).optional().describe('The same as `path`, as Tremor 0.12 names it.'),
        iters: zod.int().nonnegative().optional().describe('How many times the whole file is sent.'),
        is_transactional: zod.boolean().default(true).describe('Always so: every event is acknowledged.'),
        ...replayOptions(zod),
        ...meterOptions(zod),
      })
      .transform(({ path, source, is_transactional, ...options }, issues) => {
        if (!is_transactional) usage.warn(['is_transactional'], 'this has no effect: every event is acknowledged');
        const file = path ?? source;
        if (file !== undefined && !(path && source)) return { ...options, path: file };
        issues.addIssue({ code: 'custom', path: ['path'], message: 'name the file with either `path` or `source`' });
        return zod.NEVER;
      }),
  roles: () => ({ source: true, sink: true }),
  format: () => ({ codec: 'json' }),
  aws: () => ({ localOnly: 'it replays a local file, and measures one process' }),
  examples: { source: { path: 'events.json', iters: 1000 } },
  acknowledges: 'When the event is measured.',
  testedAgainst: 'Real runs.',
};

export async function open(config: Config, context: ConnectorContext): Promise<Connector> {
  const messages = context.isLinked('out') ? await loadMessages(config.path, config) : [];
  const meter = await openLatencyMeter(config, context);
  const reader = backgroundReader(config.path, context);
  const count = messages.length * (config.iters ?? Infinity);
  const origin = localOrigin('blaster', [config.path]);
  return {
    async start() {
      if (messages.length === 0) return;
      reader.begin(async () => {
        const sent = await replay({ messages, count, intervalNs: config.interval_ns, origin }, context, reader.stopped);
        if (!context.isLinked('in')) return;
        await stragglers(meter, sent, reader.stopped);
        context.exit(0);
      });
    },
    stop: reader.stop,
    write: meter.write,
    close: meter.close,
  };
}

/** Events may come back by way of a socket or a buffer, and those that were filtered out never do. */
async function stragglers(meter: LatencyMeter, sent: number, signal: AbortSignal): Promise<void> {
  for (let before = -1; meter.seen() < sent && meter.seen() > before; await setTimeout(QUIET_MS, null, { signal })) {
    before = meter.seen();
  }
}
