import { resolve } from 'node:path';
import type { DescribedStep } from '../../../shared/app/describe.js';
import { DiagnosticError, type Diagnostics } from '../../diagnostics/diagnostics.js';
import type { Place, SourceFile } from '../../diagnostics/source.js';
import type { Topology, TopologyNode } from '../../topology/topology.js';
import { DeclaringCall } from './declaring-call.js';
import { type Evaluation, evaluateApp } from './evaluate.js';
import { linkAnswers } from './link-answers.js';
import { Places, placeInCall } from './places.js';
import { STEP_READERS } from './steps.js';

export interface TypeScriptOptions {
  readonly diagnostics: Diagnostics;
  readonly searchPath: readonly string[];
}

const NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.-]*$/u;

/** Compiles a `NAME.wire.ts` file, by running it and reading what it declares. */
export async function compileTypeScript(file: SourceFile, options: TypeScriptOptions): Promise<Topology> {
  const { diagnostics } = options;
  const topology: Topology = { nodes: [], links: [] };
  const places = new Places(file);
  const evaluation = await evaluateApp(file, process.env, diagnostics);
  const steps = evaluation && diagnostics.attempt(() => stepsOf(evaluation, file, places));
  for (const step of steps ?? []) {
    const { name, method, inputs } = step;
    const place = places.inStack(step.stack);
    if (name === undefined || !NAME.test(name)) {
      const message = `the first argument of \`${method}\` is the step's name, of letters, digits, \`_\`, \`-\` and \`.\``;
      diagnostics.error('bad-name', placeInCall(place, [0]), message);
      continue;
    }
    const call = new DeclaringCall(step, name, place, resolve(file.path), diagnostics);
    // A step whose error has been reported stays as a placeholder, so that its neighbours raise no further errors.
    topology.nodes.push((await readStep(call, options)) ?? { ...call.node, kind: 'pipeline', compiled: undefined });
    for (const { step: node, port } of inputs) {
      topology.links.push({ from: { node, port, place }, to: { node: name, port: 'in', place } });
    }
  }
  // Links go by name, so with a name that is used twice they would only raise further errors.
  if (new Set(topology.nodes.map(({ name }) => name)).size < topology.nodes.length) return { ...topology, links: [] };
  return { ...topology, links: [...topology.links, ...linkAnswers(topology)] };
}

function stepsOf(evaluation: Evaluation, file: SourceFile, places: Places): readonly DescribedStep[] {
  if ('steps' in evaluation) return evaluation.steps;
  const refuse = (place: Place, message: string, hint?: string): never => {
    throw new DiagnosticError('bad-app', place, message, hint);
  };
  if ('thrown' in evaluation) {
    return refuse(places.inStack(evaluation.stack), `the file failed as it ran: ${evaluation.thrown}`);
  }
  const exportAt = file.at(Math.max(0, file.text.search(/\bexport\s+default\b/)));
  return evaluation.fault === 'async'
    ? refuse(exportAt, 'the function that declares the steps cannot be async', '`await` at the top level of the file')
    : refuse(exportAt, 'the file does not export an app', 'write `export default app((wire) => { ... })`');
}

async function readStep(call: DeclaringCall, options: TypeScriptOptions): Promise<TopologyNode | undefined> {
  try {
    return await STEP_READERS[call.method]?.(call, options.searchPath);
  } catch (thrown) {
    if (!(thrown instanceof DiagnosticError)) throw thrown;
    return void options.diagnostics.add(thrown.diagnostic);
  }
}
