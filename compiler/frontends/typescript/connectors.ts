import type { Role } from '../../../shared/connectors/kit/spec.js';
import type { ValueRecord } from '../../../shared/values/value.js';
import { CONNECTOR_SETTINGS } from '../../components/connector-settings.js';
import type { Vocabulary } from '../../components/vocabulary.js';
import type { ConnectorNode } from '../../topology/topology.js';
import type { DeclaringCall } from './declaring-call.js';
import { GRANTS, handlerOf } from './step-options.js';

export const CONNECTORS: Readonly<Record<Role, Vocabulary>> = {
  source: { noun: 'source', title: 'TypeScript source', role: 'source', types: {}, excluded: /^wal$/, isBundled: true },
  sink: { noun: 'sink', title: 'TypeScript sink', role: 'sink', types: {}, excluded: /^wal$/, isBundled: true },
};

/** The settings of any connector, which stand among its own options here. */
export const SETTINGS: readonly string[] = Object.keys(CONNECTOR_SETTINGS.shape).filter(
  (name) => name !== 'config' && name !== 'linked',
);

const OPTIONS = 1;

export function connectorNode(call: DeclaringCall, role: Role): ConnectorNode {
  const type = call.text([0], "a connector's type");
  const handler = role === 'sink' ? handlerOf(call, OPTIONS) : undefined;
  // A setting's own schema says whether it takes a function.
  const { grants, ...options } = call.options(OPTIONS, handler ? ['retry'] : [], ([name]) => isSetting(name));
  const pick = (wanted: boolean): ValueRecord =>
    Object.fromEntries(Object.entries(options).filter(([name]) => isSetting(name) === wanted));
  return {
    ...call.node,
    kind: 'connector',
    vocabulary: CONNECTORS[role],
    type,
    handler,
    grants: grants === undefined ? undefined : call.parse(GRANTS, OPTIONS, { grants }),
    settings: { ...pick(true), config: pick(false) },
    placeOf: ([first, ...rest]) => {
      if (first === 'type') return call.placeOf([0]);
      return call.placeOf([OPTIONS, ...(first === 'config' || first === undefined ? [] : [first]), ...rest]);
    },
  };
}

function isSetting(name: string | number | undefined): boolean {
  return SETTINGS.includes(String(name));
}
