import { nowNs } from '../event.js';
import { integer, type Value, type ValueRecord } from '../values/value.js';
import type { Connector } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { ByType, isWrapped, type TypeOptions, typeOf, typeOptions } from './local/event-types.js';

interface Config extends TypeOptions {
  readonly context: ValueRecord;
}

export const spec: ConnectorSpec<Config> = {
  name: 'libemp_context_sink',
  summary: 'Tells the rest of the stack how many events of the same type it has seen.',
  details: `It passes on \`{"context": {"type": ..., "count": 1, "localts": ...}, "event": ...}\`, where \`localts\` is the time in
nanoseconds. An event that is already wrapped has its context added to.

The type of a tuple or list is its first element, and any other event is its own type. An event that
\`libemp_context_sink\` wrapped is unwrapped first. In place of an Erlang function, \`typer\` says where else the type is:
\`{typer, host}\` is a field, \`{typer, 2}\` is the second element, and \`{typer, [3, user, id]}\` is a path of both. An
event that has nothing there has the type \`null\`.`,
  usedAs: ['sink'],
  options: (zod) =>
    zod.strictObject({
      ...typeOptions(zod),
      context: zod.record(zod.string(), zod.custom<Value>()).default({}).describe('Further fields for each context.'),
    }),
  roles: () => ({ sink: true, stateful: true }),
  aws: () => ({}),
  examples: { sink: { typer: 'type' } },
  acknowledges: 'When the event is counted.',
  testedAgainst: 'It has no peer.',
};

export function open(config: Config): Connector {
  const counts = new ByType<number>(config.max_types);
  function withContext(value: Value): Value {
    const type = typeOf(value, config.typer);
    const count = counts.update(type, (before = 0) => before + 1);
    const context = { type, count, localts: integer(nowNs()), ...config.context };
    return isWrapped(value) ? { ...value, context: { ...value.context, ...context } } : { context, event: value };
  }
  return {
    write: async (events) => events.map(({ value }) => ({ next: withContext(value) })),
    save: () => counts.save(),
    restore: (saved) => counts.restore(saved, Number.isSafeInteger),
  };
}
