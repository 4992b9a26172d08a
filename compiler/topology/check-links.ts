import { REPLY_PORT } from '../../shared/connectors/kit/connector.js';
import type { CheckedConnector } from '../components/check-connector.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import { suggest } from '../diagnostics/suggest.js';
import { Graph } from './graph.js';
import type { Endpoint, Topology, TopologyNode } from './topology.js';

type Connectors = ReadonlyMap<string, CheckedConnector | undefined>;

/** Reports ports that do not exist, events that would have nowhere to go, and pipelines that feed themselves. */
export function checkLinks({ nodes, links }: Topology, connectors: Connectors, diagnostics: Diagnostics): void {
  const byName = new Map(nodes.map((node) => [node.name, node]));
  const checkEnd = ({ node: name, port, place }: Endpoint, side: 'input' | 'output'): void => {
    const node = byName.get(name);
    const connector = connectors.get(name);
    const ports = node && portsOf(node, connector)?.[side];
    if (node === undefined || ports === undefined) return;
    if (port === REPLY_PORT) {
      if (connector?.roles.source && connector.roles.sink) return;
      diagnostics.error('unknown-port', place, `nothing can be answered here: \`${node.label}\` takes no answers`);
    } else if (!ports.includes(port)) {
      const listed = ports.filter((one) => /^\w+$/.test(one) && one !== 'next');
      const hint = suggest(port, listed) ?? `it takes no events: it is only a source`;
      diagnostics.error('unknown-port', place, `\`${node.label}\` has no ${side} port \`${port}\``, hint);
    } else if (port === 'out' && connector && !connector.roles.source && !connector.roles.replies) {
      diagnostics.warning('silent-port', place, `nothing ever leaves \`${node.label}\` by \`out\``);
    }
  };
  for (const { from, to } of links) {
    checkEnd(from, 'output');
    checkEnd(to, 'input');
  }

  const linkedPorts = new Set(links.flatMap(({ from }) => [from.node, `${from.node}\n${from.port}`]));
  for (const node of nodes) {
    if (node.kind === 'buffer' && node.remote === undefined && !linkedPorts.has(node.name)) {
      const message = `nobody reads the buffer \`${node.label}\`, so what is put in it is dead-lettered`;
      diagnostics.warning('unread-buffer', node.place, message, 'add a stack, or make it a libemp_sqs_remote_buffer');
    }
    if (connectors.get(node.name)?.settings.err_required && !linkedPorts.has(`${node.name}\nerr`)) {
      diagnostics.error(
        'unlinked-err',
        node.place,
        `\`${node.label}\` has \`err_required\`, but its \`err\` is not linked`,
      );
    }
  }

  const isPipeline = ({ node }: Endpoint): boolean => byName.get(node)?.kind === 'pipeline';
  const direct = links.filter(({ from, to }) => isPipeline(from) && isPipeline(to));
  const cyclic = new Graph(direct.map(({ from, to }) => [from.node, to.node])).onCycles();
  const closing = direct.findLast(({ from, to }) => cyclic.has(from.node) && cyclic.has(to.node));
  if (closing !== undefined) {
    const message = `pipelines feed each other in a circle: ${[...cyclic].map((name) => byName.get(name)?.label).join(', ')}`;
    diagnostics.error('pipeline-cycle', closing.to.place, message, 'put a `wal` between them if the loop is meant');
  }
}

/** A side is missing if it takes any port name. Returns nothing for a node whose own error has been reported. */
function portsOf(
  node: TopologyNode,
  connector: CheckedConnector | undefined,
): { input: readonly string[]; output: readonly string[] | undefined } | undefined {
  if (node.kind === 'buffer') return { input: ['in'], output: undefined };
  if (node.kind === 'function') return { input: ['in'], output: ['out', 'err'] };
  if (node.kind === 'connector') {
    const roles = connector?.roles;
    return roles && { input: roles.sink ? ['in', ...(roles.inputs ?? [])] : [], output: ['out', 'err', 'next'] };
  }
  const { compiled } = node;
  return (
    compiled && {
      input: [...compiled.inputs, ...compiled.buffers.map(({ inputPort }) => inputPort)],
      output: [...compiled.outputs, ...compiled.buffers.map(({ outputPort }) => outputPort)],
    }
  );
}
