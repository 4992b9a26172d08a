import { isStepType } from '../../../../shared/state/steps/specs.js';
import { suggest } from '../../../diagnostics/suggest.js';
import type { CompiledPipeline, Endpoint, Link, Topology, TopologyNode } from '../../../topology/topology.js';
import { TROY_CONNECTORS } from '../connectors.js';
import { generatePipeline } from '../generate/pipeline.js';
import type { DefinitionOf, FlowEndpoint, StatementOf } from '../syntax/statement-tree.js';
import { showPath } from '../syntax/tree.js';
import type { Compilation } from './compilation.js';
import { declare, findDefinition, warnOfConfig } from './declarations.js';
import { analyseQuery, type Query } from './query.js';
import type { Scope } from './scope.js';
import { evaluateOptions, placeOfSetting, scopeWithArguments } from './settings.js';
import { checkUnused } from './unused.js';

export async function compilePipeline(
  compilation: Compilation,
  scope: Scope,
  query: Query,
): Promise<CompiledPipeline | undefined> {
  const analysed = await compilation.whole(() => analyseQuery(compilation, scope, query));
  return analysed && generatePipeline(analysed.graph, analysed.config, compilation.dialect);
}

/** One deployment of a flow. `scope` is the flow's own, with its arguments. */
export async function analyseFlow(
  compilation: Compilation,
  scope: Scope,
  { body }: DefinitionOf<'flow'>,
  alias: string,
): Promise<Topology> {
  /** A node with an error is `undefined`: it has a name, but no place in the topology. */
  const nodes = new Map<string, TopologyNode | undefined>();
  const connects: StatementOf<'connect'>[] = [];
  const nameOf = (of: string, label: string): string => `${alias}/${of}/${label}`;
  for (const statement of body) {
    if (await declare(compilation, scope, statement)) continue;
    if (statement.kind === 'connect') connects.push(statement);
    else if (statement.kind !== 'create') warnOfConfig(compilation, statement);
    else {
      const name = nameOf(statement.of, statement.name.text);
      if (nodes.has(name)) reportTwice(compilation, statement);
      nodes.set(name, await createNode(compilation, scope, statement, name));
    }
  }

  const connected = new Set<string>();
  const endpoint = ({ of, node: { text, place }, port }: FlowEndpoint, usual: string): Endpoint | undefined => {
    const node = nameOf(of, text);
    connected.add(node);
    if (nodes.has(node)) return nodes.get(node) && { node, port: port?.text ?? usual, place: port?.place ?? place };
    const prefix = nameOf(of, '');
    const known = [...nodes.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
    const hint = scope.definitions.has(`${of} ${text}`) ? `add \`create ${of} ${text};\`` : suggest(text, known);
    compilation.error('unknown-node', place, `no ${of} \`${text}\` is created in this flow`, hint);
    return undefined;
  };
  const links = connects.flatMap((connect): Link[] => {
    const [from, to] = [endpoint(connect.from, 'out'), endpoint(connect.to, 'in')];
    if (from && to && [from, to].every(({ node }) => needsPipeline(nodes.get(node)))) {
      const hint = 'put a pipeline between them, such as `passthrough` of `tremor::pipelines`';
      compilation.error('syntax', connect.place, 'a connector cannot be connected to a connector', hint);
    }
    return from && to ? [{ from, to }] : [];
  });
  const created = [...nodes.values()].filter((node) => node !== undefined);
  for (const { kind, name, label, place } of created) {
    if (connected.has(name)) continue;
    compilation.warning(
      'unconnected',
      place,
      `the ${kind} \`${label}\` is never connected`,
      'add a `connect`, or remove it',
    );
  }
  await checkUnused(compilation, scope);
  return { nodes: created, links };
}

/** A stateful step is declared as a connector, but stands where a pipeline would. */
function needsPipeline(node: TopologyNode | undefined): boolean {
  return node?.kind === 'connector' && !isStepType(node.type);
}

function reportTwice(compilation: Compilation, { of, name }: StatementOf<'create'>): void {
  const message = `the ${of} \`${name.text}\` is created twice`;
  if (of === 'connector') compilation.warning('duplicate', name.place, message, 'the later one wins');
  else compilation.error('duplicate', name.place, message, `give it another name: \`create ${of} other from ...\``);
}

async function createNode(
  compilation: Compilation,
  flow: Scope,
  create: StatementOf<'create'>,
  name: string,
): Promise<TopologyNode | undefined> {
  const definition = await findDefinition(compilation, flow, create.of, create.definition);
  if (definition === undefined) return undefined;
  const { statement } = definition;
  const scope = await scopeWithArguments(compilation, flow, create, definition);
  const { text: label, place } = create.name;
  if (statement.of === 'pipeline') {
    definition.isOpen = true;
    const compiled = await compilePipeline(compilation, scope, statement);
    definition.isOpen = false;
    return { kind: 'pipeline', name, label, place, compiled };
  }
  if (statement.of !== 'connector') throw new Error(`a flow cannot create a ${statement.of}`);
  const settings = await evaluateOptions(compilation, scope, statement.settings);
  if (settings === undefined) return undefined;
  return {
    kind: 'connector',
    name,
    label,
    place,
    vocabulary: TROY_CONNECTORS,
    type: showPath(statement.type),
    settings,
    placeOf: (path) =>
      placeOfSetting(statement.settings.entries, path) ?? (path[0] === 'type' ? statement.type : statement.name).place,
  };
}
