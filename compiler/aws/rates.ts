import { LONGEST_ORDERED_HOLD_MS } from '../../shared/rate/limit.js';
import { instanceOf, type PlannedStep, rateOf } from '../plan/plan.js';
import type { Deployment, RatePlan } from './deployment.js';

/** An invocation writes for about this long before it gives its message back. */
const WRITING_MS = 10_000;
/** A message has up to 1000 events, and 1000 receives. Nine more may wait behind it, and are received as often. */
const EVENTS_A_RECEIVE = { alone: 2, inBatch: 20 };

export function ratesOf(steps: readonly PlannedStep[]): RatePlan[] {
  return steps.flatMap((one) => {
    const rate = rateOf(one);
    if (rate === undefined) return [];
    const { count, spanMs, keyOf } = rate;
    return { step: one.step.name, sink: instanceOf(one), count, spanMs, isKeyed: keyOf !== undefined };
  });
}

/** One for each step, however many functions run it. */
export function ratesIn({ functions }: Pick<Deployment, 'functions'>): RatePlan[] {
  return [...new Map(functions.flatMap(({ rates }) => rates).map((rate) => [rate.step, rate])).values()];
}

/** Whether a FIFO message gets through these steps within its receives, by itself or behind others of a batch. */
export function fitsReceives(steps: readonly PlannedStep[], how: keyof typeof EVENTS_A_RECEIVE): boolean {
  return ratesOf(steps).every(({ count, spanMs }) => {
    const spans = spanMs <= LONGEST_ORDERED_HOLD_MS ? Math.floor(WRITING_MS / spanMs) : 1;
    return count * spans >= EVENTS_A_RECEIVE[how];
  });
}
