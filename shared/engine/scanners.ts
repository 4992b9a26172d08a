import type { OpenScanner, Scanner } from '../values/json-text.js';
import type { Node } from './node.js';

/** A scanner for the paths that are read from this step on. There is none if no step would gain. */
export function scannerFrom(start: Node, nodes: ReadonlyMap<string, Node>): Scanner | undefined {
  const reached = new Set([start]);
  const paths: (readonly string[])[] = [];
  let open: OpenScanner | undefined;
  for (const { step, reads } of reached) {
    if (step.kind !== 'buffer') open ??= step.openScanner;
    paths.push(...reads);
    // A buffer may be in memory, where events stay as they were read.
    for (const target of Object.values(step.links).flat()) reached.add(nodes.get(target.step) ?? start);
  }
  return open?.(paths);
}
