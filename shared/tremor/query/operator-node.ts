import type { PipelineOutput } from '../../engine/pipeline.js';
import type { Event } from '../../event.js';
import type { Operator, OperatorOutput } from '../types.js';
import type { PipelinePart } from './pipeline.js';

export interface OperatorNode extends PipelinePart {
  push(event: Event, output: PipelineOutput): void;
}

/** `reachableOutputs` pairs each port of the operator with the pipeline's outputs that its events can reach. */
export function operatorNode(
  operator: Operator,
  route: (port: string, event: Event, output: PipelineOutput) => void,
  reachableOutputs: readonly (readonly [port: string, outputs: readonly string[]])[],
  resumePort: string,
): OperatorNode {
  let last: { output: PipelineOutput; adapted: OperatorOutput } | undefined;
  const adapt = (output: PipelineOutput): OperatorOutput => {
    if (last?.output !== output) {
      last = { output, adapted: { emit: (port, event) => route(port, event, output), hold: () => output.hold() } };
    }
    return last.adapted;
  };
  const feedback = (pipelinePort: string, delivered: boolean, nowNs: bigint, elapsedNs?: number): void => {
    for (const [port, outputs] of reachableOutputs) {
      if (outputs.includes(pipelinePort)) operator.feedback?.(port, delivered, nowNs, elapsedNs);
    }
  };
  return {
    push: (event, output) => operator.push(event, adapt(output)),
    tick: (nowNs, output) => operator.tick?.(nowNs, adapt(output)),
    batcher: operator.openBatch && { port: resumePort, openBatch: operator.openBatch.bind(operator) },
    flush: (output) => operator.flush?.(adapt(output)),
    nextDeadline: () => operator.nextDeadline?.(),
    feedback: operator.feedback && feedback,
    held: () => operator.held?.() ?? 0,
    measurements: () => operator.measurements?.() ?? [],
    entries: operator.entries,
    save: () => operator.save?.() ?? null,
    restore: (saved) => operator.restore?.(saved),
  };
}
