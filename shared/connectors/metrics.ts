import type { OpenConnector } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';

export const spec: ConnectorSpec<object> = {
  name: 'metrics',
  summary: 'The counts of every pipeline and connector that has `metrics_interval_s`, as events.',
  details:
    'Each event has the shape that the `influx` codec takes. In a flow, `in` ' +
    'takes metrics of your own, which come out of every `metrics` connector. Each needs `measurement`, `tags` and ' +
    '`fields`; its `timestamp` defaults to the time at which the event came in.',
  usedAs: ['source'],
  options: (z) => z.strictObject({}),
  roles: () => ({ source: true }),
  aws: () => ({ source: { kind: 'runtime' } }),
  examples: { source: {} },
  acknowledges: 'Nothing to acknowledge.',
  testedAgainst: 'InfluxDB 1.6.',
};

/** The host emits in its name. */
export const open: OpenConnector<object> = () => ({});
