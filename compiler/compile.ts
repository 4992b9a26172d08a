import type { Dialect } from '../shared/tremor/types.js';
import type { Value } from '../shared/values/value.js';
import { declaringFiles, findAppFiles } from './app-files.js';
import { locateApp } from './aws/location.js';
import { triggerOf } from './aws/triggers/index.js';
import { loadRegistry, type Registry } from './components/registry.js';
import type { Diagnostics } from './diagnostics/diagnostics.js';
import { readSource } from './diagnostics/read-source.js';
import { suggest } from './diagnostics/suggest.js';
import { readTopology } from './frontends/index.js';
import { checkFeedback } from './plan/check-feedback.js';
import { checkFiles } from './plan/check-files.js';
import type { Plan } from './plan/plan.js';
import { planSteps } from './plan/plan-steps.js';
import { type LoadedSettings, loadSettings } from './settings.js';
import type { Topology } from './topology/topology.js';

/** What the plan is for. This decides whether an unset variable matters. */
export type Purpose = 'check' | 'run' | 'synth' | 'push';

export interface CompileOptions {
  readonly purpose: Purpose;
  readonly diagnostics: Diagnostics;
  /** The dialect of a script or query that is compiled on its own. */
  readonly dialect?: Dialect | undefined;
}

/**
 * Compiles files and folders to a checked plan. Returns undefined on errors, and throws for a path that is not an app.
 */
export async function compileApp(paths: readonly string[], options: CompileOptions): Promise<Plan | undefined> {
  const { diagnostics } = options;
  const files = findAppFiles(paths);
  const registry = await loadRegistry();
  const settingsPath = files.settings;
  const settingsFile = settingsPath === undefined ? undefined : diagnostics.attempt(() => readSource(settingsPath));
  const settings = await loadSettings(settingsFile, diagnostics);
  const topology = await readTopology(files, registry, diagnostics, options.dialect);
  return planTopology(topology, { ...options, name: files.name, files: declaringFiles(files), registry, settings });
}

export interface TopologyOptions extends CompileOptions {
  readonly name: string;
  readonly files: readonly string[];
  readonly registry: Registry;
  readonly settings: LoadedSettings;
}

export async function planTopology(topology: Topology, options: TopologyOptions): Promise<Plan | undefined> {
  const { purpose, diagnostics, files, registry, settings } = options;
  const { name = options.name, stage, sources, auth, retry, max_hops: maxHops } = settings.values;
  const settingsOf = (label: string): (typeof sources)[string] | undefined =>
    Object.hasOwn(sources, label) ? sources[label] : undefined;
  const steps = await planSteps(topology, {
    registry,
    diagnostics,
    stage,
    retry,
    maxHops,
    authFor: ({ label }) => (settingsOf(label)?.auth ?? auth) as Value | undefined,
    deliveryFor: ({ label }) => settingsOf(label)?.delivery,
    onUnset: (node, variable, isSecret) => {
      // A deployment gets its secrets from `secrets push`.
      if (purpose === 'synth' && isSecret) return;
      const isDefaultSecret = purpose === 'push' && isSecret;
      if (variable.hasDefault && !isDefaultSecret) return;
      const why = variable.hasDefault ? ", and a secret's default is for local runs only" : '';
      const message = `the environment variable ${variable.name} is not set${why}`;
      diagnostics[purpose === 'check' ? 'warning' : 'error']('unset-variable', node.placeOf(variable.path), message);
    },
  });

  // On AWS, sources and sinks have different prefixes in the bucket.
  if (purpose === 'check' || purpose === 'run') checkFiles(steps, diagnostics);
  checkFeedback(steps, diagnostics);
  // Other sources can read from anywhere under `run`, so they are left to `synth`.
  if (purpose === 'check')
    locateApp(
      steps.filter((one) => triggerOf(one)?.isFedByAws),
      diagnostics,
    );

  const labels = topology.nodes.map(({ label }) => label);
  for (const source of Object.keys(sources).filter((one) => !labels.includes(one))) {
    const place = settings.placeOf(['sources', source]);
    if (place) diagnostics.error('unknown-source', place, `there is no source \`${source}\``, suggest(source, labels));
  }
  for (const { step, connector } of steps.filter(({ isSource }) => isSource)) {
    const place = settingsOf(step.label)?.delivery && settings.placeOf(['sources', step.label, 'delivery']);
    const message = `\`delivery\` has no effect: \`${step.label}\` is not an HTTP server`;
    if (place && connector?.aws.source?.kind !== 'http') diagnostics.warning('option-has-no-effect', place, message);
  }
  return diagnostics.hasErrors ? undefined : { name: stage ? `${name}-${stage}` : name, files, steps, settings };
}
