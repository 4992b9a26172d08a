import type { Trigger } from '../../shared/aws/manifest.js';
import { paceOf } from '../../shared/rate/limit.js';
import { partitionsOfFunction, usesStateTable } from '../aws/deployment.js';
import { planDeployment } from '../aws/plan-deployment.js';
import { Diagnostics } from '../diagnostics/diagnostics.js';
import { type Plan, rateOf } from '../plan/plan.js';
import type { StateStep } from '../topology/topology.js';
import type { Assumptions, Design } from './assumptions.js';
import { billOf, type Charge, MONTH_S, totalOf } from './bill.js';
import { type Container, containerFor, lowestRateWhere } from './container.js';
import { type EventPaths, eventPathsOf } from './event-paths.js';
import { PRICES } from './prices.js';
import { changesOpenTo, withoutTuning } from './savings.js';
import { usageOf } from './traffic.js';

/** A keeper that just keeps up is busy for exactly one second in each, which the model only comes close to. */
const FULL_SECOND = 1.02;
/** A smaller share of the bill is within the model's error. */
const LEAST_SAVING = 0.02;

export interface DesignEstimate {
  readonly usd: number;
  readonly lines: readonly Charge[];
  /** In a month. Those of SQS are as billed, without idle polling. */
  readonly requests: { readonly lambda: number; readonly sqs: number; readonly dynamodb: number };
  readonly queues: readonly { readonly name: string; readonly messagesPerInvocation: number }[];
  /** Functions that run one invocation at a time, and would need more time than there is. */
  readonly overloaded: readonly string[];
  /** Sinks that would get more events than their `rate` lets through. It is left out if there are none. */
  readonly overRate?: readonly string[];
}

export interface Saving {
  readonly setting: string;
  readonly usd: number;
  readonly givesUp: string;
}

/** What `--json` prints. */
export interface Estimate {
  readonly app: string;
  readonly pricesAsOf: string;
  readonly assumptions: Assumptions;
  /** The entrances that share the rate, which are all but the timers. */
  readonly entrances: readonly { readonly name: string; readonly by: Trigger | 'buffer' }[];
  readonly timers: readonly { readonly name: string; readonly rate: number }[];
  readonly hasState: boolean;
  readonly stateSteps: readonly (StateStep & { readonly name: string })[];
  readonly groundwire: DesignEstimate;
  readonly handWritten: DesignEstimate;
  /** The largest first. Each is what it saves on top of those before it. */
  readonly savings: readonly Saving[];
  /** `cheaperAbove` is in events a second, and null where no rate makes it cheaper. */
  readonly container: Container & { readonly cheaperAbove: number | null };
}

export async function estimate(plan: Plan, paths: EventPaths, assumptions: Assumptions): Promise<Estimate> {
  const { deployment, entrances } = paths;
  const groundwire = estimateOf(paths, assumptions, 'groundwire');
  const isContainerCheaper = (rate: number): boolean => {
    const assumed = { ...assumptions, rate };
    return containerFor(paths, assumed).usd < estimateOf(paths, assumed, 'groundwire').usd;
  };
  return {
    ...{ app: deployment.name, pricesAsOf: PRICES.asOf, assumptions },
    entrances: entrances.flatMap(({ label, sourceFunction, ownRate }) =>
      ownRate === undefined ? { name: label, by: sourceFunction?.trigger ?? 'buffer' } : [],
    ),
    timers: entrances.flatMap(({ label, ownRate }) => (ownRate === undefined ? [] : { name: label, rate: ownRate })),
    hasState: deployment.functions.some(({ trigger }) => trigger === 'keeper'),
    stateSteps: [...paths.layout.steps.values()].flatMap(({ step, stateStep }) =>
      stateStep ? { name: step.label, ...stateStep } : [],
    ),
    groundwire,
    savings: await savingsOf(plan, assumptions, groundwire.usd),
    handWritten: estimateOf((await pathsIfDeployable(withoutTuning(plan))) ?? paths, assumptions, 'hand-written'),
    container: { ...containerFor(paths, assumptions), cheaperAbove: lowestRateWhere(isContainerCheaper) ?? null },
  };
}

async function pathsIfDeployable(plan: Plan): Promise<EventPaths | undefined> {
  const planned = planDeployment(plan, new Diagnostics());
  return planned && eventPathsOf({ plan, deployment: planned.deployment });
}

/** One setting may pay only beside another, so each is tried on top of those before it. */
async function savingsOf(plan: Plan, assumptions: Assumptions, billUsd: number): Promise<Saving[]> {
  const tried = await Promise.all(
    changesOpenTo(plan).map(async ({ apply, ...change }) => {
      const changed = apply(plan);
      const paths = await pathsIfDeployable(changed);
      return { change, changed, usd: paths ? billUsd - estimateOf(paths, assumptions, 'groundwire').usd : 0 };
    }),
  );
  const [best] = tried.sort((a, b) => b.usd - a.usd);
  if (best === undefined || best.usd <= LEAST_SAVING * billUsd) return [];
  return [{ ...best.change, usd: best.usd }, ...(await savingsOf(best.changed, assumptions, billUsd - best.usd))];
}

function estimateOf(paths: EventPaths, assumptions: Assumptions, design: Design): DesignEstimate {
  const usage = usageOf(paths, assumptions, design);
  const lines = billOf(paths.deployment, usage, design);
  const { invocations, sqsRequests, fifoRequests, dynamoCalls } = usage.meters;
  const alone = paths.deployment.functions.filter(usesStateTable);
  const overRate = [...usage.paced].flatMap(([name, events]) => {
    const rate = rateOf(paths.layout.get(name));
    return rate && !rate.keyOf && events * paceOf(rate) > 1000 * rate.eventsPerRequest ? name : [];
  });
  return {
    ...(overRate.length > 0 && { overRate }),
    usd: totalOf(lines),
    lines,
    requests: {
      lambda: invocations * MONTH_S,
      sqs: (sqsRequests + fifoRequests) * MONTH_S,
      dynamodb: dynamoCalls * MONTH_S,
    },
    queues: [...usage.queues].map(([name, load]) => ({
      name,
      messagesPerInvocation: load.messages / load.invocations,
    })),
    overloaded: alone
      .filter((one) => usage.workOf(one.name).seconds > FULL_SECOND * partitionsOfFunction(one, paths.deployment))
      .map(({ name }) => name),
  };
}
