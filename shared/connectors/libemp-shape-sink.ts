import type { Event } from '../event.js';
import type { Connector, Outcome } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { ByType, type TypeOptions, typeOf, typeOptions } from './local/event-types.js';
import { ceilToMs } from './local/time-units.js';

interface Config extends TypeOptions {
  readonly threshold: number;
  readonly window_time: number;
}

type Window = [openedMs: number, count: number];

export const spec: ConnectorSpec<Config> = {
  name: 'libemp_shape_sink',
  summary: 'Lets one event through when its type has come often enough in a short time, and drops the rest.',
  details:
    'Each type has its own window, which opens with its first event. The event that reaches `threshold` goes on, ' +
    'and no other in that window. Time is when an event was taken in, so a backlog does not look like a burst. ' +
    'Types and `typer` are those of `libemp_context_sink`.',
  usedAs: ['sink'],
  options: (zod) =>
    zod.strictObject({
      ...typeOptions(zod),
      threshold: zod.int().positive().default(5).describe('Which event of a window goes on, counting from 1.'),
      window_time: zod.number().positive().default(5).describe('The length of a window in seconds.'),
    }),
  roles: () => ({ sink: true, stateful: true }),
  aws: () => ({}),
  examples: { sink: { typer: 'type', threshold: 10 } },
  acknowledges: 'When the event is counted.',
  testedAgainst: 'It has no peer.',
};

export function open(config: Config): Connector {
  const windows = new ByType<Window>(config.max_types);
  function shape({ value, ingestNs }: Event): Outcome {
    const atMs = ceilToMs(ingestNs);
    const [, count] = windows.update(typeOf(value, config.typer), (window) =>
      window && atMs - window[0] < config.window_time * 1000 ? [window[0], window[1] + 1] : [atMs, 1],
    );
    return count === config.threshold
      ? undefined
      : { drop: true, reason: 'it is not the one at the `threshold` of its window' };
  }
  return {
    write: async (events) => events.map(shape),
    save: () => windows.save(),
    restore: (saved) => windows.restore(saved, isWindow),
  };
}

function isWindow(memory: unknown): boolean {
  return Array.isArray(memory) && memory.length === 2 && memory.every(Number.isSafeInteger);
}
