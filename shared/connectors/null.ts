import type { Connector } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';

export const spec: ConnectorSpec<object> = {
  name: 'null',
  summary: 'Takes every event and does nothing with it. As a source it emits nothing.',
  usedAs: ['sink'],
  options: (zod) => zod.strictObject({}),
  roles: () => ({ source: true, sink: true }),
  aws: () => ({}),
  examples: { sink: {} },
  acknowledges: 'At once.',
  testedAgainst: 'It has no peer.',
};

export function open(): Connector {
  return { write: async () => undefined };
}
