import { createHash } from 'node:crypto';
import { layOut } from '../../compiler/graph/layout.js';
import { pictureOfPlan } from '../../compiler/graph/model.js';
import type { PlannedStep } from '../../compiler/plan/plan.js';
import type { Backend } from './backend.js';
import type { Graph } from './protocol.js';

const BOX = { width: 184, height: 118 };
const graphs = new WeakMap<readonly PlannedStep[], { readonly silent: string; readonly graph: Graph }>();

/** Any of a user's sinks could emit, and so has a link for that. Few do, and only running one tells. */
function silentModules(backend: Backend): string[] {
  const stats = backend.stats();
  return backend
    .steps()
    .filter(
      ({ connector, step }) => connector && !connector.spec && connector.roles.sink && !stats.get(step.name)?.emitted,
    )
    .map(({ step }) => step.name);
}

/** The graph is laid out once for each plan, and again when a module first emits. */
export function graphOf(backend: Backend): Graph {
  const [steps, silent] = [backend.steps(), silentModules(backend)];
  const known = graphs.get(steps);
  if (known?.silent === silent.join()) return known.graph;
  const { boxes, arrows } = pictureOfPlan({ steps });
  const drawn = arrows.filter(({ from, label }) => label !== 'emits' || !silent.includes(from));
  const stateful = steps.filter((one) => one.stateful).map(({ step }) => step.name);
  const placed = { ...layOut({ boxes, arrows: drawn }, () => BOX), entrances: backend.sendTargets(), stateful };
  const graph = { ...placed, version: createHash('sha256').update(JSON.stringify(placed)).digest('base64url') };
  graphs.set(steps, { silent: silent.join(), graph });
  return graph;
}
