import { dirname, resolve } from 'node:path';
import { type AppFiles, declaringFiles, findAppFiles } from '../../compiler/app-files.js';
import { loadRegistry, type Registry } from '../../compiler/components/registry.js';
import { typeNames } from '../../compiler/components/vocabulary.js';
import type { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import { readSource } from '../../compiler/diagnostics/read-source.js';
import type { SourceFile } from '../../compiler/diagnostics/source.js';
import { readTopology } from '../../compiler/frontends/index.js';
import { tremorPath } from '../../compiler/frontends/tremor/index.js';
import { type Artefacts, placeholdersOf } from '../../compiler/frontends/yaml/artefacts.js';
import { RAMPS } from '../../compiler/frontends/yaml/connectors.js';
import { readArtefacts, readPipeline } from '../../compiler/frontends/yaml/index.js';
import { buildRepository, byId } from '../../compiler/frontends/yaml/repository.js';
import { type LoadedSettings, loadSettings } from '../../compiler/settings.js';
import type { Topology } from '../../compiler/topology/topology.js';
import { type Activation, type Artefact, type Declared, readPublished } from './artefact.js';
import type { PublishedFolder } from './published-folder.js';

const NO_FILES: AppFiles = {
  name: 'api',
  wire: [],
  typescript: [],
  yaml: [],
  troy: [],
  queries: [],
  scripts: [],
  settings: undefined,
};

/** The part of the app that the API cannot change. */
export interface AppBase {
  readonly name: string;
  /** Those of `paths` that declare the app, as absolute paths. */
  readonly files: readonly string[];
  readonly registry: Registry;
  readonly settings: LoadedSettings;
  /** The wire files and flows. */
  readonly topology: Topology;
  /** The command line's files. */
  readonly paths: readonly string[];
}

/** Reads the command line's files, and what earlier runs were given through the API. */
export async function loadApp(
  paths: readonly string[],
  folder: PublishedFolder,
  diagnostics: Diagnostics,
): Promise<{ base: AppBase; declared: Declared }> {
  const files = paths.length > 0 ? findAppFiles(paths) : NO_FILES;
  const read = (all: readonly string[]): SourceFile[] =>
    all.flatMap((path) => diagnostics.attempt(() => readSource(path)) ?? []);
  const isOwn = (path: string): boolean => dirname(resolve(path)) !== resolve(folder.path);
  const registry = await loadRegistry();
  const settingsPaths = files.settings === undefined ? [] : [files.settings];
  const settings = await loadSettings(read(settingsPaths)[0], diagnostics);
  const topology = await readTopology({ ...files, yaml: [], queries: [] }, registry, diagnostics, undefined);
  // When the app has wire files or flows but no YAML, a query file is one that they use, and not a pipeline of its own.
  const programs = [...files.wire, ...files.typescript, ...files.troy];
  const queries = files.yaml.length > 0 || programs.length === 0 ? files.queries : [];
  const own = await readOwn(read(files.yaml.filter(isOwn)), read(queries.filter(isOwn)), registry, diagnostics);

  const published: Declared[] = [];
  for (const name of folder.names()) {
    for (const file of read([folder.pathOf(name)])) published.push(await readPublished(file, name, diagnostics));
  }
  const all = [...files.wire, ...files.typescript, ...files.yaml, ...files.troy, ...files.queries, ...settingsPaths];
  const base = { name: files.name, files: declaringFiles(files), registry, settings, topology, paths: all };
  return { base, declared: merge([own, ...published], diagnostics) };
}

async function readOwn(
  yaml: SourceFile[],
  queries: SourceFile[],
  registry: Registry,
  diagnostics: Diagnostics,
): Promise<Declared> {
  const written = readArtefacts(yaml, diagnostics);
  const options = { diagnostics, searchPath: tremorPath() };
  const pipelines = await Promise.all(queries.map((file) => readPipeline(file, options)));
  const repository = buildRepository(written, pipelines, diagnostics);
  const artefacts: Artefact[] = [];
  for (const [kind, other] of [
    ['onramp', 'offramp'],
    ['offramp', 'onramp'],
  ] as const) {
    for (const definition of repository[kind].values()) {
      // An onramp or offramp that is declared alone, and that no binding uses, is listed as both. Its type decides
      // which it is.
      const isEither = repository[other].get(definition.id) === definition;
      if (!isEither || typeNames(registry, RAMPS[kind]).includes(definition.type)) artefacts.push({ kind, definition });
    }
  }
  for (const definition of repository.pipeline.values()) artefacts.push({ kind: 'pipeline', definition });
  for (const definition of byId('binding', written.bindings, diagnostics).values()) {
    artefacts.push({ kind: 'binding', definition });
  }
  return { artefacts, activations: activationsIn(written) };
}

function activationsIn({ bindings, mappings }: Artefacts): Activation[] {
  const unmapped = bindings.filter(({ id }) => !mappings.some(({ binding }) => binding?.id === id));
  return mappings.flatMap((mapping, at) => {
    if (mapping.binding) return { binding: mapping.binding.id, instance: mapping.binding.instance, mapping };
    const instance = mapping.values.get('instance')?.text ?? String(at + 1);
    const filled = unmapped.filter((binding) => placeholdersOf(binding).every((name) => mapping.values.has(name)));
    return filled.map(({ id }) => ({ binding: id, instance, mapping }));
  });
}

/**
 * When two declarations share a name the first wins, so a published file that was copied into the app gives way to its
 * copy.
 */
function merge(parts: readonly Declared[], diagnostics: Diagnostics): Declared {
  const seen = new Set<string>();
  const isFirst = (url: string, { place }: Activation['mapping'] | Artefact['definition']): boolean => {
    if (!seen.has(url)) return Boolean(seen.add(url));
    diagnostics.warning('no-effect', place, `this has no effect: the command line's files already declare ${url}`);
    return false;
  };
  return {
    artefacts: parts
      .flatMap(({ artefacts }) => artefacts)
      .filter(({ kind, definition }) => isFirst(`/${kind}/${definition.id}`, definition)),
    activations: parts
      .flatMap(({ activations }) => activations)
      .filter(({ binding, instance, mapping }) => isFirst(`/binding/${binding}/${instance}`, mapping)),
  };
}
