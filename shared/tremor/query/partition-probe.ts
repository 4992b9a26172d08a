import type { Pipeline, PipelineOutput } from '../../engine/pipeline.js';
import type { Event } from '../../event.js';
import type { Value } from '../../values/value.js';
import { groupName } from './groups.js';

/** An output at which windows take nothing in, and only say which group they would have used. */
export class PartitionProbe implements PipelineOutput {
  dimensions: Value[] | undefined;

  emit(): void {}

  fail(): void {}

  hold(): void {}
}

/**
 * Runs the nodes before the windows, which the compiler has found to be pure. The key is that of the group's entry, or
 * empty for an event that reaches no window. `counts` are the pipeline's metrics, which must not count this.
 */
export function partitionKeyOf(push: Pipeline['push'], counts: number[] = []): (port: string, event: Event) => string {
  return (port, event) => {
    const probe = new PartitionProbe();
    const before = counts.slice();
    push(port, event, probe);
    Object.assign(counts, before);
    return probe.dimensions ? groupName(probe.dimensions) : '';
  };
}
