import { z } from 'zod';
import { readSource } from '../../diagnostics/read-source.js';
import type { TopologyNode } from '../../topology/topology.js';
import { compileLoneFile } from '../tremor/index.js';
import { pathBeside } from '../wire/load.js';
import { connectorNode } from './connectors.js';
import type { DeclaringCall } from './declaring-call.js';
import { functionNode, ownSinkNode, pollNode, replyNode } from './own-code.js';
import { stateNode } from './state-steps.js';
import { handlerOf } from './step-options.js';

/** Makes a step's node. It gives nothing, or throws a `DiagnosticError`, if the call is wrong. */
type StepReader = (
  call: DeclaringCall,
  searchPath: readonly string[],
) => TopologyNode | undefined | Promise<TopologyNode | undefined>;

/** A reader for each method that adds a step. Its type is in `shared/api/stream.ts`, and `shared/app/declare.ts` records it. */
export const STEP_READERS: Readonly<Record<string, StepReader>> = {
  from: (call) => connectorNode(call, 'source'),
  poll: pollNode,
  to: (call) => (call.is([0], 'function') ? ownSinkNode(call) : connectorNode(call, 'sink')),
  reply: replyNode,
  map: functionNode,
  filter: functionNode,
  flatMap: functionNode,
  validate: functionNode,
  pipeline: pipelineNode,
  buffer: bufferNode,
  dedupe: stateNode,
  window: stateNode,
  debounce: stateNode,
  keyed: stateNode,
};

async function pipelineNode(call: DeclaringCall, searchPath: readonly string[]): Promise<TopologyNode | undefined> {
  const path = call.text([0], 'the path of a file');
  if (!/\.(?:trickle|tremor)$/i.test(path)) call.refuse([0], 'a pipeline is a .trickle or .tremor file');
  const handler = handlerOf(call, 1);
  if (!call.parse(z.strictObject({}), 1, call.options(1, handler ? ['retry'] : []))) return undefined;
  const file = readSource(pathBeside(call.place, path), call.placeOf([0]));
  const compiled = await compileLoneFile(file, { searchPath, diagnostics: call.diagnostics });
  return { ...call.node, kind: 'pipeline', compiled, handler };
}

const BUFFER_OPTIONS = z
  .strictObject({
    durable: z.boolean().default(false),
    fifo: z.boolean().default(false),
    max_events: z.int().min(1).optional(),
    max_bytes: z.int().min(1).optional(),
  })
  .refine(({ durable, max_events, max_bytes }) => durable || (max_events ?? max_bytes) === undefined, {
    error: '`max_events` and `max_bytes` need `durable: true`',
  });

function bufferNode(call: DeclaringCall): TopologyNode | undefined {
  const options = call.parse(BUFFER_OPTIONS, 0, call.options(0));
  if (options === undefined) return undefined;
  const { durable, fifo, max_events: maxEvents, max_bytes: maxBytes } = options;
  const limits = durable ? { maxEvents, maxBytes } : undefined;
  return { ...call.node, kind: 'buffer', readers: 'each', durable, fifo, limits };
}
