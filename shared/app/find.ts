import type { App } from '../api/app.js';
import { messageOf } from '../failure.js';
import type { Declaration } from './declaration.js';
import { declareSteps } from './declare.js';

/** Where something is in an app: the step, and the path to it from the arguments after the step's name. */
export interface Address {
  readonly method: string;
  readonly name: string;
  readonly path: readonly (string | number)[];
}

const declared = /* @__PURE__ */ new WeakMap<App, ReadonlyMap<string, Declaration> | Error>();

function declarationsOf(app: App): ReadonlyMap<string, Declaration> | Error {
  const byName = new Map<string, Declaration>();
  try {
    declareSteps(app, (declaration) => byName.set(declaration.name, declaration));
    return byName;
  } catch (thrown) {
    return new Error(`the app failed as it declared its steps: ${messageOf(thrown)}`);
  }
}

/** Finds a function or a schema by its step's name, so the order in which steps are declared does not matter. */
export function findIn(app: App, { method, name, path }: Address): unknown {
  const steps = declared.get(app) ?? declarationsOf(app);
  declared.set(app, steps);
  if (steps instanceof Error) throw steps;
  const step = steps.get(name);
  const given: unknown = step?.method === method ? step.given : undefined;
  const found = path.reduce((parent, key) => Reflect.get(Object(parent), key), given);
  if (found !== undefined) return found;
  throw new Error(`the app does not declare \`${name}\` here as it did when it was compiled`);
}

/** A user's function, which is looked up when it is first called. If it is missing, only its own step fails. */
export function functionIn(app: App, address: Address): (...given: unknown[]) => unknown {
  let found: ((...given: unknown[]) => unknown) | undefined;
  return (...given) => {
    found ??= findIn(app, address) as (...given: unknown[]) => unknown;
    return found(...given);
  };
}
