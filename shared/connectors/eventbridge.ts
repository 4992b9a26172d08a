import { arnOf, resourceOf } from '../aws/arn.js';
import { copyEvent, createEvent, NO_META } from '../event.js';
import { isRecord } from '../values/value.js';
import { pushedSource } from './aws/pushed-source.js';
import { regionOf } from './aws/service.js';
import { type BusConfig, type BusRule, busOptions } from './eventbridge/options.js';
import { openBusSink } from './eventbridge/sink.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';

declare module './kit/aws-needs.js' {
  interface TriggerSettings {
    /** The events on a bus of the user's that match a pattern. */
    bus: BusRule;
  }
}

export const spec: ConnectorSpec<BusConfig> = {
  name: 'eventbridge',
  summary: 'Takes the events that match a pattern from an EventBridge bus that exists, or puts events on one.',
  details: `A source gives each event whole, as a pattern sees it: with \`id\`, \`source\`, \`detail-type\`, \`time\` and
\`detail\`. Its bus must be in the app's account and region. Under \`run\` it takes events from \`send\` and the console.

A sink makes each event, which must be a record, the \`detail\` of a new one. See [Topics, buses and logs](../aws-events.md).`,
  usedAs: ['source', 'sink'],
  options: busOptions,
  roles: ({ mode }) => (mode === 'read' ? { source: true } : { sink: true }),
  reconnects: true,
  aws(config) {
    const { bus } = config;
    if (config.mode === 'read')
      return { source: { kind: 'bus', bus, pattern: config.pattern }, reads: resourceOf('events', bus) };
    const arn = arnOf(bus, { service: 'events', region: regionOf(bus, config), resource: `event-bus/${bus}` });
    return {
      grants: [{ actions: ['events:PutEvents', 'events:DescribeEventBus'], arn }],
      writes: resourceOf('events', bus),
    };
  },
  metadata: {
    reads: {
      '$eventbridge.source': 'In place of the option.',
      '$eventbridge.detail_type': 'In place of the option.',
      '$eventbridge.resources': 'An array of the ARNs that the event is about.',
    },
  },
  eventsPerRequest: 10,
  examples: {
    source: { bus: 'shop', pattern: { source: ['orders'] } },
    sink: { bus: 'billing', source: 'invoices', detail_type: 'Invoice sent' },
  },
  acknowledges: 'A source, when the event is in its buffer. A sink, when EventBridge has given the event an id.',
  testedAgainst: "The emulator, which models EventBridge from AWS's documents.",
};

export function open(config: BusConfig, context: ConnectorContext): Connector {
  if (config.mode === 'write') return openBusSink(config, context);
  const origin = { scheme: 'tremor-eventbridge', host: resourceOf('events', config.bus).name, path: [] };
  return pushedSource(context, `the bus ${origin.host}`, async (notice) => ({
    decoded: { events: [copyEvent(createEvent(notice, NO_META), { origin })], rejects: [] },
    id: isRecord(notice) && typeof notice.id === 'string' ? `${context.name}:${notice.id}` : undefined,
  }));
}
