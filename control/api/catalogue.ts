import { planTopology } from '../../compiler/compile.js';
import type { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import { withModuleSteps } from '../../compiler/frontends/module-steps.js';
import type { Binding, Repository } from '../../compiler/frontends/yaml/artefacts.js';
import { instantiate, mergeInstances } from '../../compiler/frontends/yaml/index.js';
import type { Plan } from '../../compiler/plan/plan.js';
import type { Topology } from '../../compiler/topology/topology.js';
import { type Activation, type Artefact, type Declared, fillLinks } from './artefact.js';
import type { AppBase } from './load.js';
import type { ArtefactKind } from './protocol.js';
import { HttpError } from './server.js';

type Definition<Of extends ArtefactKind> = (Artefact & { kind: Of })['definition'];

/**
 * An immutable set of artefacts and activations. Each change makes a new catalogue, so a failed change leaves no trace.
 */
export class Catalogue implements Declared {
  readonly artefacts: readonly Artefact[];
  readonly activations: readonly Activation[];

  constructor(
    readonly base: AppBase,
    declared: Declared,
  ) {
    this.artefacts = declared.artefacts;
    this.activations = declared.activations;
  }

  with({ artefacts, activations }: Declared): Catalogue {
    return new Catalogue(this.base, {
      artefacts: [...this.artefacts, ...artefacts],
      activations: [...this.activations, ...activations],
    });
  }

  without(gone: Artefact | Activation): Catalogue {
    return new Catalogue(this.base, {
      artefacts: this.artefacts.filter((one) => one !== gone),
      activations: this.activations.filter((one) => one !== gone),
    });
  }

  byId<Of extends ArtefactKind>(kind: Of): Map<string, Definition<Of>> {
    const ofKind = this.artefacts.filter((one) => one.kind === kind);
    return new Map(ofKind.map(({ definition }) => [definition.id, definition as Definition<Of>]));
  }

  artefact(kind: ArtefactKind, id: string): Artefact {
    const found = this.artefacts.find((one) => one.kind === kind && one.definition.id === id);
    if (found === undefined) throw new HttpError(404, `there is no ${kind} \`${id}\``);
    return found;
  }

  activation(binding: string, instance: string): Activation {
    const found = this.activations.find((one) => one.binding === binding && one.instance === instance);
    if (found === undefined) throw new HttpError(404, `the binding \`${binding}\` has no instance \`${instance}\``);
    return found;
  }

  linksOf({ binding, mapping }: Activation): Binding['links'] {
    return fillLinks(this.artefact('binding', binding).definition as Binding, mapping);
  }

  instancesOf(kind: ArtefactKind, id: string): string[] {
    if (kind === 'binding') return this.activations.filter((one) => one.binding === id).map((one) => one.instance);
    const urls = this.activations.flatMap((one) => this.linksOf(one)).flatMap(({ from, to }) => [from, to]);
    return [...new Set(urls.filter((url) => url.kind === kind && url.id === id).map(({ instance }) => instance))];
  }

  async plan(diagnostics: Diagnostics): Promise<Plan | undefined> {
    const bindings = this.byId('binding');
    const [onramp, offramp, pipeline] = [this.byId('onramp'), this.byId('offramp'), this.byId('pipeline')];
    const repository: Repository = { onramp, offramp, pipeline };
    const parts: Topology[] = [];
    for (const { binding: id, mapping } of this.activations) {
      const binding = bindings.get(id);
      if (binding) parts.push(await instantiate(binding, mapping, repository, { diagnostics, searchPath: [] }));
      else diagnostics.error('unknown-binding', mapping.place, `there is no binding \`${id}\``);
    }
    const { topology: fixed, registry, paths } = this.base;
    // What was published must not be able to run a file of this machine.
    const { nodes, links } = withModuleSteps(mergeInstances(parts), registry, ({ place }) =>
      paths.includes(place.file.path),
    );
    const topology = { nodes: [...fixed.nodes, ...nodes], links: [...fixed.links, ...links] };
    return planTopology(topology, { ...this.base, purpose: 'run', diagnostics });
  }
}
