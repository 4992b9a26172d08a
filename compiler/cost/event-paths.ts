import type { DeployableApp, Deployment, FunctionPlan } from '../aws/deployment.js';
import { Layout } from '../aws/layout.js';
import { Queues } from '../aws/queues.js';
import { triggerNamed } from '../aws/triggers/index.js';
import { type PlannedStep, targetsOf } from '../plan/plan.js';
import { rateOfTimer } from './timers.js';

/** A place where events come in: a source, or a buffer that only others fill. */
export interface Entrance {
  readonly step: string;
  readonly label: string;
  /** A buffer has no such function. */
  readonly sourceFunction: FunctionPlan | undefined;
  /** Events a second, for a timer. */
  readonly ownRate: number | undefined;
  /** For each step, its next steps and the share of its events that each gets. A link that would close a loop is left out. */
  readonly onward: ReadonlyMap<string, ReadonlyMap<string, number>>;
}

/** The ways that events take through a deployment when nothing fails. */
export interface EventPaths {
  readonly deployment: Deployment;
  readonly layout: Layout;
  readonly queues: Queues;
  readonly entrances: readonly Entrance[];
}

export async function eventPathsOf({ plan, deployment }: DeployableApp): Promise<EventPaths> {
  const layout = new Layout(plan.steps);
  const entrance = async (step: string, sourceFunction?: FunctionPlan): Promise<Entrance> => ({
    ...{ step, sourceFunction, label: layout.get(step).step.label, onward: waysFrom(step, layout) },
    ownRate: triggerNamed(sourceFunction?.trigger)?.isTimer ? await rateOfTimer(layout.get(step)) : undefined,
  });
  const fed = new Set([...layout.steps.values()].flatMap(targetsOf));
  const entrances = await Promise.all([
    ...deployment.functions
      .filter(({ source }) => source)
      .map((sourceFunction) => entrance(sourceFunction.name, sourceFunction)),
    ...plan.steps
      .filter((one) => one.buffer && !fed.has(one.step.name) && targetsOf(one).length > 0)
      .map(({ step }) => entrance(step.name)),
  ]);
  return { deployment, layout, queues: new Queues(layout, plan.settings.values), entrances };
}

function waysFrom(entrance: string, layout: Layout): Entrance['onward'] {
  const onward = new Map<string, Map<string, number>>();
  const trail = new Set<string>();
  const follow = (name: string): void => {
    const shares = new Map<string, number>();
    onward.set(name, shares);
    trail.add(name);
    const { step } = layout.get(name);
    const ports = portsTaken(layout.get(name), name === entrance);
    const share = step.kind === 'buffer' && step.readers === 'compete' ? 1 / ports.length : 1;
    for (const { step: target } of ports.flatMap((port) => step.links[port] ?? [])) {
      if (trail.has(target)) continue;
      shares.set(target, (shares.get(target) ?? 0) + share);
      if (!onward.has(target)) follow(target);
    }
    trail.delete(name);
  };
  follow(entrance);
  return onward;
}

function portsTaken({ step, connector, stateStep }: PlannedStep, isEntrance: boolean): string[] {
  if (stateStep) return ['out'];
  const ports = Object.keys(step.links).filter((port) => step.kind === 'buffer' || port !== 'err');
  if (connector === undefined) return ports;
  // A server's `out` carries new requests, so the answers that the server is given do not go on by it.
  return ports.filter((port) => (isEntrance ? port === 'out' : port !== 'out' || connector.roles.replies));
}
