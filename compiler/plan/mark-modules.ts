import { Graph } from '../topology/graph.js';
import { type PlannedStep, targetsOf } from './plan.js';

/** Tells the steps of users' modules what only the whole plan shows: whether order matters, and whether they loop. */
export function markModules(steps: readonly PlannedStep[]): PlannedStep[] {
  const queued = new Set(steps.filter((one) => one.buffer || one.isSource).map(({ step }) => step.name));
  const graph = new Graph(
    steps.flatMap((one) => targetsOf(one).flatMap((to) => (queued.has(to) ? [] : [[one.step.name, to] as const]))),
  );
  const fifos = steps.filter(({ buffer }) => buffer?.fifo).map(({ step }) => step.name);
  const ordered = graph.downstream(fifos, () => false);
  const looping = graph.onCycles();
  return steps.map((one) => {
    const { step, connector } = one;
    if (step.kind === 'function') return { ...one, step: { ...step, keepsOrder: ordered.has(step.name) } };
    if (step.kind !== 'connector' || connector?.spec) return one;
    const [keepsOrder, isOnLoop] = [ordered, looping].map((names) => names.has(step.name) || undefined);
    return { ...one, step: { ...step, keepsOrder, isOnLoop } };
  });
}
