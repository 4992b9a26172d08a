import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { type MeterOptions, meterOptions, openLatencyMeter } from './local/latency-meter.js';

export const spec: ConnectorSpec<MeterOptions> = {
  name: 'blackhole',
  summary: 'Measures how long events took to reach it, and prints an HDR histogram when the run ends.',
  details:
    'Latencies are in nanoseconds. `blaster` and `bench` stamp events to the microsecond, other sources to the ' +
    'millisecond. The data rate counts the bytes that the codec makes.',
  usedAs: ['sink'],
  options: (zod) => zod.strictObject(meterOptions(zod)),
  roles: () => ({ sink: true }),
  format: () => ({ codec: 'json' }),
  aws: () => ({ localOnly: 'it measures one process, and ends it' }),
  examples: { sink: { stop_after_secs: 10 } },
  acknowledges: 'When the event is measured.',
  testedAgainst: 'Real runs.',
};

export function open(config: MeterOptions, context: ConnectorContext): Promise<Connector> {
  return openLatencyMeter(config, context);
}
