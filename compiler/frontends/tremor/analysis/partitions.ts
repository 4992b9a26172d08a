import { contains, treeKey } from '../syntax/tree.js';
import type { Graph, GraphNode } from './graph.js';
import type { Select } from './selects.js';

/** Operators that remember nothing. Even one that needs no single writer, such as `qos::roundrobin`, has a memory. */
const FORGETFUL = ['passthrough', 'debug::history'];

/** Stands for a node from which one event can reach several groups, or a group that cannot be foretold. */
const SCATTERED = Symbol('scattered');

/** How an event's group follows from the event, as a text that is equal for equal ways. Missing if it meets no window. */
type Grouping = string | undefined | typeof SCATTERED;

/**
 * Whether every result stays the same if each group has a pipeline of its own. All state must then be in the groups of
 * windows, and each event must meet at most one group, which follows from the event alone.
 */
export function isPartitionable({ nodes }: Graph): boolean {
  const groupings = new Map<GraphNode, Grouping>();
  for (const node of nodes.toReversed()) {
    const grouping = groupingOf(node, groupings);
    if (grouping === SCATTERED) return false;
    groupings.set(node, grouping);
  }
  return [...groupings.values()].some((grouping) => grouping !== undefined);
}

function groupingOf(node: GraphNode, known: ReadonlyMap<GraphNode, Grouping>): Grouping {
  if (remembers(node)) return SCATTERED;
  // An event leaves a node by one port, and then follows all the edges of that port.
  const byPort = new Map<string, Grouping>();
  for (const { port, to } of node.edges) {
    const grouping = known.get(to);
    if (grouping === undefined) continue;
    if ((byPort.get(port) ?? grouping) !== grouping) return SCATTERED;
    byPort.set(port, grouping);
  }
  if (node.kind === 'select' && node.select.windows.length > 0) {
    return byPort.size === 0 && keepsGroupsApart(node.select) ? treeKey(node.select.groupBy) : SCATTERED;
  }
  if (byPort.size === 0) return undefined;
  if (!isForeseeable(node)) return SCATTERED;
  return byPort.size === 1 && byPort.has('out') && leavesEventAlone(node) ? byPort.get('out') : `after ${node.name}`;
}

function remembers(node: GraphNode): boolean {
  if (node.kind === 'operator') return !FORGETFUL.includes(node.type);
  return node.kind === 'script' && [...node.script.routines.values()].some(({ writesState }) => writesState);
}

function keepsGroupsApart(select: Select): boolean {
  const { where, groupBy, windows, aggregates, target, having } = select;
  return (
    groupBy.some(({ value }) => value.kind !== 'value') &&
    !groupBy.some(({ each }) => each) &&
    // The groups of an aligned window share its time, which decides what is late.
    windows.every(({ maxGroups, aligned }) => maxGroups === Infinity && !aligned) &&
    !varies([where, groupBy]) &&
    !contains([target, having, aggregates.map(({ args }) => args)], ({ identifier }) => identifier === 'cardinality')
  );
}

/** Whether the node gives at most one event, and the same one each time. */
function isForeseeable(node: GraphNode): boolean {
  if (node.kind === 'script') return !varies([...node.script.routines.values()]);
  return node.kind !== 'select' || (!node.select.groupBy.some(({ each }) => each) && !varies(node.select));
}

function leavesEventAlone(node: GraphNode): boolean {
  if (node.kind !== 'select')
    return node.kind === 'stream' || (node.kind === 'operator' && node.type === 'passthrough');
  const { target } = node.select;
  return target.kind === 'variable' && target.variable.identifier === 'event';
}

/** Whether it calls a function that reads more than its arguments and the event, such as the clock. */
function varies(tree: unknown): boolean {
  return contains(tree, ({ pure, takesContext }) => pure === false && takesContext === false);
}
