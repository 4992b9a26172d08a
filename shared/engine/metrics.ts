import { createEvent, type Event, nowNs } from '../event.js';
import type { Node } from './node.js';
import type { Measurement } from './pipeline.js';
import { PipelineNode } from './pipeline-node.js';
import type { Level, OwnCount } from './stats.js';

/** A step's counts since it started. Nothing for a step without `metrics_interval_s`. */
export function measure(node: Node): Measurement[] {
  const metrics = node.step.kind === 'buffer' ? undefined : node.step.metrics;
  if (metrics === undefined) return [];
  const named = { [metrics.tag]: metrics.id };
  // A stateful step has no nodes inside it, so it reports as a connector does.
  if (node instanceof PipelineNode && !node.pipeline.levels) {
    return node.pipeline.measurements().map((one) => ({ ...one, tags: { ...one.tags, ...named } }));
  }
  const { received, emitted, errors } = node.stats;
  const counts = { in: received, out: emitted, [metrics.tag === 'ramp' ? 'error' : 'err']: errors };
  return Object.entries(counts).map(([port, count]) => ({
    measurement: `${metrics.tag}_events`,
    tags: { port, ...named },
    fields: { count },
  }));
}

/** The metrics that only some steps have. */
export function ownMetricsOf(node: Node): { count?: OwnCount | undefined; levels: Partial<Record<Level, number>> } {
  if (!(node instanceof PipelineNode)) return { levels: {} };
  return { count: node.pipeline.counts, levels: node.pipeline.levels?.() ?? {} };
}

export function toMetricEvents(measurements: readonly Measurement[]): Event[] {
  const timestamp = nowNs();
  return measurements.map((one) => createEvent({ ...one, timestamp }));
}

/** Gives each step's metrics when its interval has passed. */
export class MetricsClock {
  private readonly dueAtMs = new Map<string, number>();

  due(nodes: Iterable<Node>): Event[] {
    const nowMs = Date.now();
    const isDue = ({ step }: Node): boolean => {
      if (step.kind === 'buffer' || step.metrics === undefined) return false;
      const dueAtMs = this.dueAtMs.get(step.name);
      if (dueAtMs === undefined || dueAtMs <= nowMs) this.dueAtMs.set(step.name, nowMs + step.metrics.intervalMs);
      return dueAtMs !== undefined && dueAtMs <= nowMs;
    };
    return toMetricEvents([...nodes].filter(isDue).flatMap(measure));
  }
}
