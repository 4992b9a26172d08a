// `delivery: direct`: an HTTP source's function runs the steps behind it, and enqueues only what it cannot finish.
import { THROUGH_PORT } from '../../shared/engine/delivery.js';
import type { Target } from '../../shared/engine/step.js';
import { type PlannedStep, rateOf, targetsOf } from '../plan/plan.js';

type Lookup = (name: string) => PlannedStep;

/** How long a request's steps may take, for a source that delivers directly. */
export function directTimeOf(source: PlannedStep | undefined): number | undefined {
  const trigger = source?.connector?.aws.source;
  return trigger?.kind === 'http' ? trigger.directMs : undefined;
}

/** Going past such a buffer would break its order, or keep events from its other readers. */
export function mustBeQueued({ buffer }: PlannedStep): boolean {
  return buffer !== undefined && (buffer.fifo || buffer.remote !== undefined);
}

/** A sink that waits for its turn, gathers events or makes an object of each write is left to the worker. */
function fitsInRequest(planned: PlannedStep): boolean {
  const { buffer, stateful, isSource, connector } = planned;
  return !buffer && !stateful && !isSource && !rateOf(planned) && !connector?.aws.gatherS && !connector?.aws.objects;
}

/**
 * The source's links, with those into its own buffer going through it. Its dead letters are redriven to that buffer's
 * worker, which does not have the steps behind any other.
 */
export function directTargets(targets: readonly Target[], ownBuffer: string | undefined, get: Lookup): Target[] {
  const isPassed = (planned: PlannedStep): boolean =>
    planned.step.name === ownBuffer && Boolean(planned.buffer) && !mustBeQueued(planned);
  return targets.map((target) => (isPassed(get(target.step)) ? { ...target, port: THROUGH_PORT } : target));
}

/** The steps that run within the request, given the source's `directTargets`. */
export function directSteps(targets: readonly Target[], get: Lookup): Set<string> {
  const first = targets.filter(({ step, port }) => port === THROUGH_PORT || fitsInRequest(get(step)));
  const steps = new Set(first.map(({ step }) => step));
  for (const name of steps) for (const next of targetsOf(get(name))) if (fitsInRequest(get(next))) steps.add(next);
  return steps;
}
