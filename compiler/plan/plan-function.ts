import { basename } from 'node:path';
import type { FunctionStep } from '../../shared/engine/step.js';
import type { Unlinked } from '../code.js';
import type { ConnectorCheck } from '../components/check-connector.js';
import { fillEnvironment } from '../components/environment.js';
import { refuseLiteralSecrets } from '../components/literal-secrets.js';
import { findSecrets } from '../components/secrets.js';
import { describePlace } from '../diagnostics/source.js';
import type { FunctionNode } from '../topology/topology.js';
import type { PlannedStep } from './plan.js';

type Common = Pick<Unlinked<FunctionStep>, 'name' | 'label' | 'links' | 'instance' | 'retry'>;

export function planFunctionStep(node: FunctionNode, common: Common, check: ConnectorCheck): PlannedStep {
  const { place, method, grants, concurrency, timeoutMs } = node;
  const { filled, unset } = fillEnvironment(node.settings);
  for (const variable of unset) check.onUnset(node, variable, true);
  const secrets = findSecrets(filled.config, undefined);
  refuseLiteralSecrets(node, secrets, check.diagnostics);
  return {
    ...{ place, method, grants, secrets, stateful: false, isSource: false },
    step: {
      ...common,
      ...{ kind: 'function', createNode: node.code, concurrency, timeoutMs, config: filled.config },
      at: basename(describePlace(place)),
      secrets: secrets.map(({ value }) => value),
    },
  };
}
