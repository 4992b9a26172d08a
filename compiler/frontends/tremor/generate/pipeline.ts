import type { Dialect } from '../../../../shared/tremor/types.js';
import type { ValueRecord } from '../../../../shared/values/value.js';
import { describePlace } from '../../../diagnostics/source.js';
import type { CompiledPipeline, PipelineBuffer } from '../../../topology/topology.js';
import type { Edge, Graph, GraphNode } from '../analysis/graph.js';
import { isPartitionable } from '../analysis/partitions.js';
import type { Routine } from '../syntax/tree.js';
import { Program, quote } from './program.js';
import { writeScriptBody } from './routines.js';
import { writeSelect } from './selects.js';
import { fingerprint } from './windows.js';
import { innerPort, noteDrop, Wiring } from './wiring.js';
import { Writer } from './writer.js';

type NodeOf<Kind extends GraphNode['kind']> = Extract<GraphNode, { kind: Kind }>;

export function generatePipeline(graph: Graph, config: ValueRecord, dialect: Dialect): CompiledPipeline {
  const program = new Program(dialect);
  const wiring = new Wiring(program, config.metrics_interval_s !== undefined);
  const edges = graph.nodes.flatMap((node) => node.edges);
  const buffers: PipelineBuffer[] = [];
  // Work from the outputs backwards, so that the functions of a node's successors are known when it is written.
  for (const node of graph.nodes.toReversed()) {
    if (node.kind === 'stream') wiring.input(node, 'in', false, handler(wiring.leave(node, 'out', 'ev')));
    else if (node.kind === 'select') writeSelect(wiring, node);
    else if (node.kind === 'script') writeScript(wiring, node, edges);
    else if (node.kind === 'operator') writeOperator(wiring, node);
    else if (node.kind === 'buffer') buffers.unshift(writeBuffer(wiring, node));
  }
  const cases = [
    ...Array.from(graph.inputs, ([port, node]) => [port, wiring.enter(node, 'in', 'ev')] as const),
    ...Array.from(wiring.entries, ([port, name]) => [port, `${name}(ev, out);`] as const),
  ].map(([port, statements]) => `case ${quote(port)}:\n${statements}\nreturn;\n`);
  const refusal = 'default:\nthrow new Error("the pipeline has no input port " + JSON.stringify(port));';
  const args = [
    `(port, ev, out) => {\n${program.use('tremor/script/budget', 'beginEvent')}();\nswitch (port) {\n${cases.join('')}${refusal}\n}\n}`,
    `[${wiring.parts.join(', ')}]`,
  ];
  const partitionable = isPartitionable(graph);
  let counters = 'undefined';
  if (wiring.isMeasured) {
    program.declare('counts', () => `const counts = new Array(${wiring.counters.size}).fill(0);`);
    counters = `{ tags: [${[...wiring.counters.keys()].join(', ')}], counts }`;
  }
  args.push(`{ counters: ${counters}, partitionable: ${partitionable} }`);
  const code = program.finish(program.call('tremor/query/pipeline', 'createPipeline', ...args));
  const { stateParts } = wiring;
  const stateShape = fingerprint(
    stateParts
      .map(({ name, shape }) => `${name} ${shape}`)
      .sort()
      .join('\n'),
  );
  return {
    code,
    inputs: [...graph.inputs.keys()],
    outputs: graph.outputs,
    stateful: wiring.stateful,
    partitionable,
    stateShape,
    stateParts,
    reads: [...program.reads.values()],
    buffers,
    config,
  };
}

function handler(statements: string): (name: string) => string {
  return (name) => `function ${name}(ev, out) {\n${statements}\n}`;
}

function writeBuffer(wiring: Wiring, node: NodeOf<'buffer'>): PipelineBuffer {
  const [outputPort, inputPort] = [innerPort(node, 'store'), innerPort(node, 'load')];
  wiring.input(node, 'in', false, handler(`out.emit(${quote(outputPort)}, ev);`));
  wiring.input(node, 'load', true, handler(wiring.leave(node, 'out', 'ev')));
  return { name: node.name, outputPort, inputPort, place: node.place, limits: node.limits };
}

function writeScript(wiring: Wiring, node: NodeOf<'script'>, edges: readonly Edge[]): void {
  const { program } = wiring;
  const { routines, initialState } = node.script;
  const create = (): string => `new ${program.call('tremor/script/state', 'State', program.constant(initialState))}`;
  const state = (): string => program.declare(node, (name) => `const ${name} = ${create()};`);
  for (const [port, routine] of routines) {
    const stateName = routine.usesState ? state() : undefined;
    wiring.input(node, port, true, (name) =>
      scriptFunction(wiring, node, port, routine, stateName).toFunction(name, ['ev', 'out']),
    );
  }
  if ([...routines.values()].some(({ writesState }) => writesState)) wiring.addPart(node, state(), 'script');
  for (const { to, toPort, place } of edges) {
    if (to !== node || routines.has(toPort)) continue;
    const error = program.call('tremor/query/failures', 'unknownPort', quote(toPort), quote(describePlace(place)));
    wiring.input(node, toPort, true, handler(wiring.fail(node, toPort, error)));
  }
}

function scriptFunction(
  wiring: Wiring,
  node: NodeOf<'script'>,
  input: string,
  routine: Routine,
  state: string | undefined,
): Writer {
  const w = new Writer(wiring.program);
  if (state) w.line(`const state = ${state};`);
  w.resultUse = 'result';
  w.exits.drop = (place): void => w.line(noteDrop(place, 'the script ran `drop`'));
  w.line('let result;\nlet port = "out";');
  const emit = (value: string, port: string | undefined): void =>
    w.line(`result = ${value};${port ? ` port = ${port};` : ''}`);
  writeScriptBody(w, routine, emit, (error) => wiring.fail(node, input, error));
  w.line(`const next = ${wiring.program.call('tremor/query/results', 'resultEvent', 'ev', 'result', 'meta')};`);
  w.line(node.isWhole ? 'out.emit(port, next);' : wiring.leaveBy(node, 'port', 'next'));
  return w;
}

function writeOperator(wiring: Wiring, node: NodeOf<'operator'>): void {
  const { program } = wiring;
  const operator = program.call(node.from, 'create', program.constant(node.config));
  const route = `(port, ev, out) => {\n${wiring.leaveBy(node, 'port', 'ev')}\n}`;
  const reachableOutputs = node.outputs.map((port) => [
    port,
    outputsReached(node.edges.filter((edge) => edge.port === port)),
  ]);
  const create = program.call(
    'tremor/query/operator-node',
    'operatorNode',
    operator,
    route,
    JSON.stringify(reachableOutputs),
    quote(innerPort(node, 'in')),
  );
  const part = program.declare(node, (name) => `const ${name} = ${create};`);
  wiring.addPart(node, part, node.stateful ? node.type : undefined);
  const w = new Writer(program);
  const push = (): void => {
    w.at(node.place);
    w.line(`${part}.push(ev, out);`);
  };
  w.guarded(push, (error) => wiring.fail(node, 'in', error));
  wiring.input(node, 'in', true, (name) => w.toFunction(name, ['ev', 'out']));
}

function outputsReached(edges: readonly Edge[]): string[] {
  const reached = new Set(edges.map(({ to }) => to));
  for (const node of reached) for (const { to } of node.edges) reached.add(to);
  return [...reached].filter(({ kind }) => kind === 'output').map(({ name }) => name);
}
