import { z } from 'zod';
import { isStepType, STEP_SPECS, type StepType } from '../../shared/state/steps/specs.js';
import type { Value, ValueRecord } from '../../shared/values/value.js';
import type { Code } from '../code.js';
import type { ConnectorCheck } from '../components/check-connector.js';
import { CONNECTOR_SETTINGS } from '../components/connector-settings.js';
import { fillEnvironment } from '../components/environment.js';
import { type OptionsSite, parseOptions } from '../components/parse-options.js';
import type { CompiledPipeline, ConnectorNode, Topology, TopologyNode } from '../topology/topology.js';
import { callExport, compileStateStep, type StepParts, timesOf } from './compile-step.js';

type Parts = Pick<StepParts, 'times' | 'functions' | 'meaning'>;

const SETTINGS = CONNECTOR_SETTINGS.pick({ config: true, linked: true, metrics_interval_s: true });

function isDeclaredStep(node: TopologyNode): node is ConnectorNode & { type: StepType } {
  return node.kind === 'connector' && !node.userModule && node.vocabulary.role !== 'source' && isStepType(node.type);
}

/** `dedupe`, `window` and `debounce` are declared as sinks or connectors are, and run as pipelines. */
export function compileDeclaredSteps({ nodes, links }: Topology, check: ConnectorCheck): Topology {
  const names = new Set(nodes.filter(isDeclaredStep).map(({ name }) => name));
  return {
    nodes: nodes.map((node) => {
      if (!isDeclaredStep(node)) return node;
      const { name, label, metricsId, place, handler, instance } = node;
      return { kind: 'pipeline', name, label, metricsId, place, handler, instance, compiled: compile(node, check) };
    }),
    links: links.map(({ from, to }) => ({
      from: names.has(from.node) && from.port === 'next' ? { ...from, port: 'out' } : from,
      to,
    })),
  };
}

function compile(node: ConnectorNode & { type: StepType }, check: ConnectorCheck): CompiledPipeline | undefined {
  const { type, place, label, placeOf } = node;
  const { filled, unset } = fillEnvironment(node.settings);
  for (const variable of unset) check.onUnset(node, variable, false);
  const site: OptionsSite = { subject: `\`${label}\``, diagnostics: check.diagnostics, placeOf };
  const settings = parseOptions(SETTINGS, filled, site);
  const parts = PARTS[type](filled.config ?? {}, { ...site, placeOf: (path) => placeOf(['config', ...path]) });
  const seconds = settings?.metrics_interval_s;
  const config: ValueRecord = seconds ? { metrics_interval_s: seconds } : {};
  return settings && parts && compileStateStep({ ...parts, type, place, config });
}

function reader(paths: string | string[] | undefined): Code | undefined {
  if (paths === undefined) return undefined;
  return callExport('state/steps/fields', Array.isArray(paths) ? 'fields' : 'field', paths);
}

const PARTS: Record<StepType, (written: Value, site: OptionsSite) => Parts | undefined> = {
  dedupe(written, site) {
    const read = parseOptions(STEP_SPECS.dedupe.options(z), written, site);
    return read && { times: timesOf.dedupe(read), functions: { key: reader(read.key) }, meaning: read.key };
  },
  window(written, site) {
    const read = parseOptions(STEP_SPECS.window.options(z), written, site);
    if (!read) return undefined;
    const { key, time, epoch_unit: timeUnit, add = { one: ['count', '.'] } } = read;
    const aggregate =
      'one' in add
        ? callExport('state/steps/aggregates', 'aggregate', add.one)
        : callExport('state/steps/aggregates', 'aggregates', add.many);
    return {
      times: { ...timesOf.window(read), timeUnit },
      functions: { key: reader(key), time: reader(time), aggregate },
      meaning: [key, time, add],
    };
  },
  debounce(written, site) {
    const read = parseOptions(STEP_SPECS.debounce.options(z), written, site);
    return read && { times: timesOf.debounce(read), functions: { key: reader(read.key) }, meaning: read.key };
  },
};
