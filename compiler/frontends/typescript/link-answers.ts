import { REPLY_PORT } from '../../../shared/connectors/kit/connector.js';
import { Graph } from '../../topology/graph.js';
import type { Link, Topology, TopologyNode } from '../../topology/topology.js';

/** Links each `reply` to the sources whose events reach it. */
export function linkAnswers({ nodes, links }: Topology): Link[] {
  const graph = new Graph(links.map(({ from, to }) => [from.node, to.node]));
  const replies = nodes.filter((node) => node.kind === 'function' && node.method === 'reply');
  const sources = nodes.filter((node) => node.kind === 'connector' && node.vocabulary.role === 'source');
  const waits = nodes.filter(holdsEvents).map(({ name }) => name);
  const afterWaits = graph.downstream(waits, () => false);
  return sources.flatMap((source) => {
    const reached = graph.downstream([source.name], () => false);
    const answering = replies.filter(({ name }) => reached.has(name));
    // A server waits for a late answer only if one can come. Otherwise a request that was filtered out would hang.
    const port = answering.some(({ name }) => afterWaits.has(name)) ? 'in' : REPLY_PORT;
    return answering.map(({ name, place }) => ({
      from: { node: name, port: 'out', place },
      to: { node: source.name, port, place },
    }));
  });
}

function holdsEvents(node: TopologyNode): boolean {
  if (node.kind === 'pipeline') return Boolean(node.compiled?.stateful || node.compiled?.buffers.length);
  return node.kind === 'buffer';
}
