// The `latency` setting: how long an event may wait for company on its whole way, shared among the queues on it.
import type { PlannedStep } from '../plan/plan.js';
import type { Settings } from '../settings.js';
import type { Layout } from './layout.js';

const LONGEST_WINDOW_S = 300;
/** A worker's share of a busy queue fits in a batch of this many for each second of its window. */
const BATCH_A_SECOND = 100;
/** With more, one crash or slow sink would send too many messages round again. */
const LARGEST_BATCH = 1000;
/** An instance that Lambda retires takes the counts that it holds with it. */
const LONGEST_METRICS_HOLD_MS = 5000;

/** The seconds for which each worker may gather messages. */
export function windowFor(latencyMs: number, layout: Layout): number {
  return Math.min(LONGEST_WINDOW_S, Math.floor(latencyMs / 1000 / Math.max(1, mostWaits(layout))));
}

export function batchFor(windowS: number): number {
  return Math.min(LARGEST_BATCH, BATCH_A_SECOND * windowS);
}

/** Instances gather apart, so a waiting event is passed by later ones. A window with no lateness expects late events. */
export function isOvertakenWithin(latencyMs: number, { stateStep }: PlannedStep): boolean {
  const latenessMs = stateStep?.latenessMs ?? 0;
  return latenessMs > 0 && latenessMs < latencyMs;
}

/** An event waits in each standard buffer, and again after each keeper, whose output goes back to a worker. */
function mostWaits(layout: Layout): number {
  const known = new Map<string, number>();
  const waitsFrom = (name: string): number => {
    const { buffer, stateful } = layout.get(name);
    if (!known.has(name)) {
      // Until it is worked out, a step counts as nothing, which ends a loop.
      known.set(name, 0);
      const onward = layout.graph.after(name).filter((next) => !layout.get(next).isSource);
      known.set(name, Number(stateful || buffer?.fifo === false) + Math.max(0, ...onward.map(waitsFrom)));
    }
    return known.get(name) ?? 0;
  };
  return Math.max(0, ...layout.buffers.map(({ step }) => waitsFrom(step.name)));
}

/** A function that delivers directly would log a line for each sink and request, which costs more than its queue did. */
export function metricsHoldOf(
  directMs: number | undefined,
  { latency }: Pick<Settings, 'latency'>,
): number | undefined {
  return directMs && latency && Math.min(latency, LONGEST_METRICS_HOLD_MS);
}
