import type { Registry } from '../components/registry.js';
import { typeNames } from '../components/vocabulary.js';
import type { ConnectorNode, Topology, TopologyNode } from '../topology/topology.js';
import { findUserModule } from './wire/user-modules.js';

const FILE_NAME = /^[\w-]+$/;

/**
 * In Tremor's formats, a connector whose type is not built in is the user's module of that name, beside the declaring
 * file. It is a monitor if it is an onramp, or if a flow feeds it nothing.
 */
export function withModuleSteps(
  { nodes, links }: Topology,
  registry: Registry,
  mayNameModule: (node: ConnectorNode) => boolean = () => true,
): Topology {
  const fed = new Set(links.map(({ to }) => to.node));
  const sinks = new Set<string>();
  const resolve = (node: TopologyNode): TopologyNode => {
    if (node.kind !== 'connector' || !FILE_NAME.test(node.type) || !mayNameModule(node)) return node;
    if (typeNames(registry, node.vocabulary).includes(node.type)) return node;
    const userModule = findUserModule({ text: node.type, place: node.placeOf(['type']) });
    if (userModule === undefined) return node;
    const { noun, title, role = fed.has(node.name) ? 'sink' : 'source' } = node.vocabulary;
    if (role === 'sink') sinks.add(node.name);
    return { ...node, userModule, vocabulary: { noun, title, role, types: {} } };
  };
  return {
    nodes: nodes.map(resolve),
    // These formats have no stacks, so what a module passes on leaves by `out`, along with what it emits.
    links: links.flatMap((link) =>
      sinks.has(link.from.node) && link.from.port === 'out'
        ? [link, { ...link, from: { ...link.from, port: 'next' } }]
        : [link],
    ),
  };
}
