import { withMeta } from '../../event.js';
import { getKey } from '../../values/value.js';
import { asArray } from '../library/support/arguments.js';
import type { Operator, OperatorSpec } from '../types.js';

interface Config {
  readonly op: string;
  readonly name: string;
}

export const spec: OperatorSpec<Config> = {
  names: ['debug::history'],
  summary: 'Notes in the metadata that an event came this way.',
  details: 'It adds `"event: OP(INGEST_NS)"` to an array.',
  options: (zod) =>
    zod.strictObject({
      op: zod.string().describe('What to call this point in the pipeline'),
      name: zod.string().describe('The metadata field that holds the array'),
    }),
  outputs: () => ['out'],
  stateful: false,
};

export function create({ op, name }: Config): Operator {
  return {
    push(event, output): void {
      const earlier = asArray(getKey(event.meta, name) ?? [], `\`$${name}\``);
      output.emit('out', withMeta(event, { ...event.meta, [name]: [...earlier, `event: ${op}(${event.ingestNs})`] }));
    },
  };
}
