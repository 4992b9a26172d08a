import { REPLY_PORT } from '../../shared/connectors/kit/connector.js';
import type { CheckedConnector } from '../components/check-connector.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import type { UsesProperty } from '../module-properties.js';
import { Graph } from './graph.js';
import type { BufferNode, ConnectorNode, Link, Topology, TopologyNode } from './topology.js';

type Connectors = ReadonlyMap<string, CheckedConnector | undefined>;

/** Links each user's module to the `linked` servers whose requests it can answer with `reply`. */
export async function linkReplies(
  topology: Topology,
  connectors: Connectors,
  uses: UsesProperty,
  diagnostics: Diagnostics,
): Promise<Topology> {
  let { links } = topology;
  const nodes = new Map(topology.nodes.map((node) => [node.name, node]));
  /** What lies behind a queue on AWS is outside the request. */
  const isOutside = (name: string): boolean => {
    const [node, connector] = [nodes.get(name), connectors.get(name)];
    if (node?.kind === 'buffer') return true;
    if (node?.kind === 'pipeline') return Boolean(node.compiled?.stateful);
    return Boolean(connector?.roles.stateful || connector?.roles.source || connector?.spec?.buffer);
  };
  /** A module that never answers stays behind its buffer, in the worker that has its rights. */
  const answers = async (name: string): Promise<boolean> => {
    const node = nodes.get(name);
    return node?.kind === 'connector' && node.userModule !== undefined && uses(node.userModule, 'reply');
  };
  for (const server of topology.nodes.filter((node) => node.kind === 'connector')) {
    const connector = connectors.get(server.name);
    if (!connector?.settings.linked || !connector.roles.source) continue;
    const buffer = bufferFedBy(server, links, nodes);
    const obstacle = connector.roles.sink ? buffer && obstacleIn(buffer, links) : 'it takes no answers';
    const direct = buffer ? bypassing(server, buffer, links) : links;
    const reached = new Graph(direct.map(({ from, to }) => [from.node, to.node])).downstream([server.name], isOutside);
    const modules: string[] = [];
    for (const name of obstacle ? [] : reached) if (connectors.get(name) && (await answers(name))) modules.push(name);
    if (modules.length === 0) {
      const why = obstacle ?? 'no module of yours gets its events ahead of any state and calls `reply`';
      const message = `\`linked\` has no effect on \`${server.label}\`: ${why}`;
      if (buffer) diagnostics.warning('option-has-no-effect', server.placeOf(['linked']), message);
      continue;
    }
    const { place } = server;
    const port = links.some(({ to }) => to.node === server.name) ? 'in' : REPLY_PORT;
    const to = { node: server.name, port, place };
    links = [...direct, ...modules.map((node) => ({ from: { node, port: REPLY_PORT, place }, to }))];
  }
  return { ...topology, links };
}

/** The buffer of a wire file's monitor. */
function bufferFedBy(
  server: ConnectorNode,
  links: readonly Link[],
  nodes: ReadonlyMap<string, TopologyNode>,
): BufferNode | undefined {
  if (links.some(({ to }) => to.node === server.name)) return undefined;
  const [fed, other] = links.filter(({ from }) => from.node === server.name).map(({ to }) => nodes.get(to.node));
  return fed?.kind === 'buffer' && other === undefined ? fed : undefined;
}

function obstacleIn({ name, label, fifo, remote, readers }: BufferNode, links: readonly Link[]): string | undefined {
  if (fifo || remote) return `its events wait in the ${fifo ? 'FIFO' : 'remote'} buffer \`${label}\``;
  const stacks = new Set(links.filter(({ from }) => from.node === name).map(({ from }) => from.port));
  return readers === 'compete' && stacks.size > 1 ? `several stacks compete for \`${label}\`` : undefined;
}

/** An answer is made within the request, so the server's events go straight to the buffer's readers. */
function bypassing(server: ConnectorNode, buffer: BufferNode, links: readonly Link[]): Link[] {
  const readers = links.filter(({ from }) => from.node === buffer.name);
  return links.flatMap((link) =>
    link.from.node === server.name ? readers.map(({ to }) => ({ from: link.from, to })) : [link],
  );
}
