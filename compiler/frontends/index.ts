import type { Dialect } from '../../shared/tremor/types.js';
import type { AppFiles } from '../app-files.js';
import type { Registry } from '../components/registry.js';
import { typeNames } from '../components/vocabulary.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import { readSource } from '../diagnostics/read-source.js';
import type { SourceFile } from '../diagnostics/source.js';
import type { Topology } from '../topology/topology.js';
import { withModuleSteps } from './module-steps.js';
import { compileFlows, compileLoneFile, tremorPath } from './tremor/index.js';
import { MODULES } from './wire/connectors.js';

/** Runs the front end of each format that is present, and joins what they give. */
export async function readTopology(
  files: AppFiles,
  registry: Registry,
  diagnostics: Diagnostics,
  dialect: Dialect | undefined,
): Promise<Topology> {
  const read = (paths: readonly string[]): SourceFile[] =>
    paths.flatMap((path) => diagnostics.attempt(() => readSource(path)) ?? []);
  const options = { diagnostics, searchPath: tremorPath() };
  const [wire, yaml, troy] = [read(files.wire), read(files.yaml), read(files.troy)];
  const typescript = read(files.typescript);
  const isLone = wire.length + typescript.length + yaml.length + troy.length === 0;
  // Beside a wire file or a flow, a query is one that they name or use.
  const queries = isLone || yaml.length > 0 ? read(files.queries) : [];
  const parts: Topology[] = [];
  // What an unreadable file declares would be reported as unknown wherever it is used.
  if (diagnostics.all.some(({ code }) => code === 'bad-encoding' || code === 'unreadable-file'))
    return { nodes: [], links: [] };
  if (wire.length > 0) {
    const builtIn = { monitor: typeNames(registry, MODULES.monitor), sink: typeNames(registry, MODULES.sink) };
    parts.push(await (await import('./wire/index.js')).compileWire(wire, { ...options, builtIn }));
  }
  for (const file of typescript) {
    parts.push(await (await import('./typescript/index.js')).compileTypeScript(file, options));
  }
  if (yaml.length > 0) {
    const { compileYaml } = await import('./yaml/index.js');
    parts.push(withModuleSteps(await compileYaml({ yaml, queries }, options), registry));
  }
  if (troy.length > 0) {
    parts.push(withModuleSteps(await compileFlows(troy, { ...options, dialect: 'current' }), registry));
  }
  for (const file of [...(isLone ? queries : []), ...read(files.scripts)]) {
    await compileLoneFile(file, dialect ? { ...options, dialect } : options);
  }
  return { nodes: parts.flatMap(({ nodes }) => nodes), links: parts.flatMap(({ links }) => links) };
}
