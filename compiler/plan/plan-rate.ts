import type { ConnectorStep } from '../../shared/engine/step.js';
import { Code, type Unlinked } from '../code.js';
import type { CheckedConnector } from '../components/check-connector.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import type { ConnectorNode } from '../topology/topology.js';

export function planRate(
  node: ConnectorNode,
  { spec, settings: { rate }, roles }: CheckedConnector,
  isFed: boolean,
  diagnostics: Diagnostics,
): Unlinked<ConnectorStep['rate']> {
  if (rate === undefined) return undefined;
  if (!isFed || spec?.buffer || roles.stateful) {
    const at = node.placeOf(spec || node.settings.rate ? ['rate'] : ['config', 'rate']);
    const message = `\`rate\` has no effect on \`${node.label}\`: nothing is written to a peer through it`;
    diagnostics.warning('option-has-no-effect', at, message);
    return undefined;
  }
  const keyOf = rate.key && call(rate.key instanceof Code ? 'keyBy' : 'keyAt', rate.key);
  const pace = Code.exported('rate/pacer', 'createPacer');
  return { count: rate.count, spanMs: rate.spanMs, eventsPerRequest: spec?.eventsPerRequest ?? 1, keyOf, pace };
}

function call(name: string, argument: unknown): Code {
  const parts = Code.of([Code.exported('rate/key', name), argument]);
  return new Code(`(([make, from]) => make(from))(${parts.expression})`, parts.imports);
}
