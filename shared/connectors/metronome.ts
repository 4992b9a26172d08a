import { integer } from '../values/value.js';
import type { Connector } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { type TickShape, tickShapeOption } from './local/schedule-options.js';
import { localOrigin } from './local/source.js';
import { NS_PER_MS } from './local/time-units.js';

interface Config {
  readonly intervalNs: number;
  readonly tickShape: TickShape;
}

export const spec: ConnectorSpec<Config> = {
  name: 'metronome',
  summary: 'Emits a tick at a fixed interval.',
  details:
    'The event is `{"connector": "metronome", "ingest_ns": 1700000000000000000, "id": 0}`. The first comes one ' +
    'interval after the start. On AWS `id` counts intervals since 1970, so it stays the same when a tick is sent again.',
  usedAs: ['source'],
  options: (zod) =>
    zod
      .strictObject({
        interval_ms: zod.number().positive().describe('Milliseconds between ticks.'),
        tick_shape: tickShapeOption(
          zod,
          "the path of the tick's origin is the interval in milliseconds, not nanoseconds",
        ),
      })
      .transform(({ interval_ms, tick_shape }) => ({
        intervalNs: Math.max(1, Math.round(interval_ms * NS_PER_MS)),
        tickShape: tick_shape,
      })),
  roles: () => ({ source: true }),
  aws: ({ intervalNs }) =>
    intervalNs < NS_PER_MS
      ? { localOnly: 'a schedule on AWS cannot tick more often than once a millisecond' }
      : { source: { kind: 'schedule' } },
  examples: { source: { interval_ms: 60000 } },
  acknowledges: 'It has no peer to acknowledge.',
  testedAgainst: 'The clock.',
};

export function open(config: Config): Connector {
  const interval = BigInt(config.intervalNs);
  return {
    schedule: (startNs) => ({
      origin: localOrigin('metronome', [
        String(config.tickShape === 'onramp' ? config.intervalNs / NS_PER_MS : config.intervalNs),
      ]),
      next(fromNs) {
        const beats = fromNs > startNs ? (fromNs - startNs + interval - 1n) / interval : 1n;
        return startNs + beats * interval;
      },
      valuesAt: (tickNs) => [
        {
          [config.tickShape]: 'metronome',
          ingest_ns: integer(tickNs),
          id: integer((tickNs - startNs) / interval - 1n),
        },
      ],
    }),
  };
}
