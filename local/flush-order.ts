import type { Node } from '../shared/engine/node.js';
import { PipelineNode } from '../shared/engine/pipeline-node.js';

/**
 * The steps that should now emit what they hold, as a run ends. A window or a debounce must have all its events first,
 * so it goes after the steps that feed it, and before those that it feeds. In a loop they all go at once.
 */
export function nextToFlush(nodes: readonly Node[], closesWindows: boolean): PipelineNode[] {
  const holding = nodes
    .filter((node) => node instanceof PipelineNode)
    .filter((node) => node.hasOpenBatch || (closesWindows && node.hasOpenWindow));
  const waiting = holding.flatMap((earlier) => {
    const after = stepsAfter(earlier, nodes);
    return holding.filter(
      (later) =>
        later !== earlier && after.has(later.step.name) && (earlier.pipeline.flushes ?? later.pipeline.flushes),
    );
  });
  const ready = holding.filter((node) => !waiting.includes(node));
  return ready.length > 0 ? ready : holding;
}

function stepsAfter(first: Node, nodes: readonly Node[]): Set<string> {
  const names = new Set([first.step.name]);
  for (const name of names) {
    const links = nodes.find(({ step }) => step.name === name)?.step.links ?? {};
    for (const target of Object.values(links).flat()) names.add(target.step);
  }
  return names;
}
