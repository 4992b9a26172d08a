import type { RetryPolicy } from '../../shared/engine/retry-policy.js';
import type { StepMetrics, Target } from '../../shared/engine/step.js';
import { isNumber, setKey } from '../../shared/values/value.js';
import {
  type CheckedConnector,
  type ConnectorCheck,
  checkConnector,
  readsItsRate,
} from '../components/check-connector.js';
import { fillEnvironment } from '../components/environment.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import { describePlace } from '../diagnostics/source.js';
import { propertyFinder } from '../module-properties.js';
import { compileDeclaredSteps } from '../state/declared-steps.js';
import { checkLinks } from '../topology/check-links.js';
import { expandTopology } from '../topology/expand.js';
import { append } from '../topology/graph.js';
import { linkReplies } from '../topology/link-replies.js';
import type { BufferNode, Link, RemoteQueue, Topology, TopologyNode } from '../topology/topology.js';
import { checkUserModules, userImportsOf } from '../user-modules.js';
import { markModules } from './mark-modules.js';
import type { PlannedStep } from './plan.js';
import { planFunctionStep } from './plan-function.js';
import { planRate } from './plan-rate.js';
import { hasJsonCodec, OPEN_SCANNER } from './scanning.js';

export interface StepsCheck extends ConnectorCheck {
  readonly stage: string | undefined;
  /** The app's own settings, for steps that have none. */
  readonly retry: RetryPolicy | undefined;
  readonly maxHops: number | undefined;
}

/** Checks a topology and turns its nodes into steps. Do not use the steps if an error was reported. */
export async function planSteps(written: Topology, check: StepsCheck): Promise<PlannedStep[]> {
  const { diagnostics } = check;
  const topology = expandTopology(compileDeclaredSteps(written, check));
  reportDuplicates(topology.nodes, diagnostics);
  const connectors = new Map<string, CheckedConnector | undefined>();
  const uses = propertyFinder();
  for (const node of topology.nodes.filter((one) => one.kind === 'connector')) {
    connectors.set(node.name, checkConnector(node, check, await readsItsRate(node, uses)));
  }
  checkLinks(topology, connectors, diagnostics);

  const userImports = topology.nodes.flatMap((node) =>
    node.kind === 'buffer'
      ? []
      : [node.handler, connectors.get(node.name)?.open].flatMap((code) => userImportsOf(code, node.place)),
  );
  await checkUserModules(userImports, diagnostics);

  const [outgoing, incoming] = [new Map<string, Link[]>(), new Map<string, Link[]>()];
  for (const link of (await linkReplies(topology, connectors, uses, diagnostics)).links) {
    append(outgoing, link.from.node, link);
    append(incoming, link.to.node, link);
  }
  const steps = topology.nodes.flatMap((node) => {
    const fedPorts = [...new Set(incoming.get(node.name)?.map(({ to }) => to.port))];
    return planStep(node, connectors.get(node.name), linksByPort(outgoing.get(node.name) ?? []), fedPorts, check) ?? [];
  });
  return markModules(steps);
}

function reportDuplicates(nodes: readonly TopologyNode[], diagnostics: Diagnostics): void {
  const seen = new Map<string, TopologyNode>();
  for (const node of nodes) {
    const first = seen.get(node.name);
    if (first === undefined) seen.set(node.name, node);
    else
      diagnostics.error('duplicate-name', node.place, `\`${node.label}\` is already at ${describePlace(first.place)}`);
  }
}

function linksByPort(links: readonly Link[]): Record<string, Target[]> {
  const byPort = new Map<string, Target[]>();
  for (const { from, to } of links) append(byPort, from.port, { step: to.node, port: to.port });
  const record: Record<string, Target[]> = {};
  for (const [port, targets] of byPort) setKey(record, port, targets);
  return record;
}

function planStep(
  node: TopologyNode,
  connector: CheckedConnector | undefined,
  links: Record<string, Target[]>,
  fedPorts: readonly string[],
  check: StepsCheck,
): PlannedStep | undefined {
  const { name, label, place } = node;
  const { maxHops } = check;
  const passive = { place, stateful: false, isSource: false };
  if (node.kind === 'buffer') {
    const buffer = { ...node, remote: node.remote && planRemote(node, node.remote, check) };
    return { ...passive, buffer, step: { kind: 'buffer', name, label, maxHops, links, readers: node.readers } };
  }
  const active = { name, label, maxHops, links, instance: node.instance ?? name, handler: node.handler };
  if (node.kind === 'function') return planFunctionStep(node, { ...active, retry: node.retry ?? check.retry }, check);
  if (node.kind === 'pipeline') {
    if (node.compiled === undefined) return undefined;
    const { code, stateful, stateShape, stateParts, stateStep, partitionable, config, reads } = node.compiled;
    const metrics = metricsOf(node, config.metrics_interval_s, 'pipeline');
    return {
      ...passive,
      stateful,
      stateShape,
      stateStep,
      stateParts,
      partitionable,
      step: {
        kind: 'pipeline',
        ...active,
        metrics,
        create: code,
        ...(reads?.length && { reads, openScanner: OPEN_SCANNER }),
      },
    };
  }
  if (connector === undefined) return undefined;
  const { spec, open, config, format, settings, roles, secrets } = connector;
  if (settings.retry && (node.handler || fedPorts.length === 0 || spec?.buffer)) {
    const why = node.handler ? 'its fault handler decides here' : 'nothing is written to a peer through it';
    const at = node.placeOf(spec ? ['retry'] : ['config', 'retry']);
    check.diagnostics.warning('option-has-no-effect', at, `\`retry\` has no effect on \`${label}\`: ${why}`);
  }
  const rate = planRate(node, connector, fedPorts.length > 0, check.diagnostics);
  if (spec?.buffer) {
    const buffer = { fifo: false, durable: true, limits: spec.buffer(config) };
    return {
      ...passive,
      buffer,
      step: { kind: 'buffer', name, label, maxHops, links: links.out ? { out: links.out } : {}, readers: 'each' },
    };
  }
  const metrics = metricsOf(node, settings.metrics_interval_s, node.metricsTag ?? 'connector');
  return {
    place,
    connector,
    secrets,
    grants: node.grants,
    stateful: roles.stateful ?? false,
    isSource: Boolean(roles.source && (links.out || links.err)),
    step: {
      ...({ kind: 'connector', ...active, metrics, open, config, format, fedPorts } as const),
      ...(format && hasJsonCodec(format) && { openScanner: OPEN_SCANNER }),
      ...(rate && { rate }),
      reconnect: settings.reconnect,
      retry: settings.retry ?? check.retry,
      secrets: secrets.map(({ value }) => value),
    },
  };
}

function metricsOf(
  { label, metricsId }: TopologyNode,
  seconds: unknown,
  tag: StepMetrics['tag'],
): StepMetrics | undefined {
  if (!isNumber(seconds)) return undefined;
  return { intervalMs: Number(seconds) * 1000, tag, id: metricsId ?? label };
}

function planRemote(node: BufferNode, written: RemoteQueue, check: StepsCheck): RemoteQueue {
  const { filled, unset } = fillEnvironment(written);
  for (const variable of unset)
    check.onUnset({ placeOf: () => node.place }, variable, variable.path[0] === 'credentials');
  if (check.stage === undefined || filled.existing) return filled;
  return { ...filled, queueName: filled.queueName.replace(/(\.fifo)?$/, `-${check.stage}$1`) };
}
