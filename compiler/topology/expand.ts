import { isRecord, type ValueRecord } from '../../shared/values/value.js';
import type { Place } from '../diagnostics/source.js';
import { Graph } from './graph.js';
import type { ConnectorNode, Link, PipelineNode, Topology, TopologyNode } from './topology.js';

function linkBetween(from: string, fromPort: string, to: string, toPort: string, place: Place): Link {
  return { from: { node: from, port: fromPort, place }, to: { node: to, port: toPort, place } };
}

/** Adds the implied nodes and links: write-ahead logs, polling timers, and the way back from a user's sink to its buffer. */
export function expandTopology(topology: Topology): Topology {
  const graph = new Graph(topology.links.map(({ from, to }) => [from.node, to.node]));
  const buffers = new Set(topology.nodes.filter(({ kind }) => kind === 'buffer').map(({ name }) => name));
  const implied = topology.nodes.map((node: TopologyNode): Topology => {
    if (node.kind === 'pipeline') return writeAheadLogs(node);
    if (node.kind !== 'connector' || node.userModule === undefined) return { nodes: [], links: [] };
    if (node.vocabulary.role === 'source') return pollingTimer(node);
    const buffer = node.userFunction ? undefined : graph.nearestUpstream(node.name, buffers);
    return { nodes: [], links: buffer ? [linkBetween(node.name, 'out', buffer, 'in', node.place)] : [] };
  });
  const all = [topology, ...implied];
  return { nodes: all.flatMap(({ nodes }) => nodes), links: all.flatMap(({ links }) => links) };
}

function writeAheadLogs(pipeline: PipelineNode): Topology {
  const topology: Topology = { nodes: [], links: [] };
  for (const { name: label, inputPort, outputPort, place, limits } of pipeline.compiled?.buffers ?? []) {
    const name = `${pipeline.name}/wal/${label}`;
    topology.nodes.push({ kind: 'buffer', name, label, place, limits, readers: 'each', fifo: false, durable: true });
    topology.links.push(
      linkBetween(pipeline.name, outputPort, name, 'in', place),
      linkBetween(name, 'out', pipeline.name, inputPort, place),
    );
  }
  return topology;
}

/** A user's monitor is polled on each tick of a timer, which takes its `interval`. */
function pollingTimer(monitor: ConnectorNode): Topology {
  const written = monitor.settings.config;
  const config: ValueRecord = isRecord(written) && written.interval !== undefined ? { interval: written.interval } : {};
  const name = `${monitor.name}/timer`;
  return {
    nodes: [
      {
        ...monitor,
        name,
        type: 'libemp_timer_monitor',
        userModule: undefined,
        grants: undefined,
        settings: { config },
      },
    ],
    links: [linkBetween(name, 'out', monitor.name, 'in', monitor.place)],
  };
}
