import { mapStrings } from '../../shared/engine/references.js';

export const VARIABLE = /\$\{env:([^}]+?)(?::-([^}]*))?\}/g;

export interface UnsetVariable {
  readonly name: string;
  readonly path: readonly string[];
  /** The text that is used instead: the variable's default, or else the reference as it was written. */
  readonly standIn: string;
  readonly hasDefault: boolean;
}

/** Fills in `${env:NAME}` and `${env:NAME:-default}`, and lists the variables that are not set. */
export function fillEnvironment<T>(tree: T): { filled: T; unset: UnsetVariable[] } {
  const unset: UnsetVariable[] = [];
  const filled = mapStrings(tree, (text, path) =>
    text.replace(VARIABLE, (reference, name: string, fallback: string | undefined) => {
      const standIn = fallback ?? reference;
      if (process.env[name] === undefined) unset.push({ name, path, standIn, hasDefault: fallback !== undefined });
      return process.env[name] ?? standIn;
    }),
  );
  return { filled, unset };
}
