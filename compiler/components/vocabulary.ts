import type { ConnectorSpec, FormatDefaults, Role } from '../../shared/connectors/kit/spec.js';
import type { Value, ValueRecord } from '../../shared/values/value.js';
import type { Registered, Registry } from './registry.js';

/** How one type name of a file format differs from the connector's spec. */
export interface Translation {
  /** The `name` in the connector's spec, if the type name is another. */
  readonly connector?: string;
  /** The format's words for an option of the spec. A message about a missing option uses the first. */
  readonly words?: Readonly<Record<string, readonly string[]>>;
  /** Those of the words that count nanoseconds, where the spec's option counts milliseconds. */
  readonly nanoseconds?: readonly string[];
  /** Defaults that replace the spec's. A function gets the options that were given, and needs a `note`. */
  readonly defaults?: Readonly<Record<string, Value | ((options: ValueRecord) => Value)>>;
  /** The default codec and framing, which replace the spec's. */
  readonly format?: FormatDefaults;
  /** By word, a check that returns a warning for a number that is valid but probably a mistake. */
  readonly warnings?: Readonly<Record<string, (written: number) => string | undefined>>;
  /** Markdown for the reference page, for what the other fields do not show. */
  readonly note?: string;
}

/**
 * A front end's words for one kind of declaration, such as YAML's onramps. A connector with no entry in `types`
 * goes by its own name and takes the options of its spec.
 */
export interface Vocabulary {
  /** What messages call the declared thing. */
  readonly noun: string;
  /** What the reference calls the declaration. */
  readonly title: string;
  /** Missing if the declaration does not say whether it is a source or a sink. */
  readonly role?: Role;
  readonly types: Readonly<Record<string, Translation>>;
  /** Matches the names of connectors that cannot be declared this way. */
  readonly excluded?: RegExp;
  /** Matches the types for which an unknown key in `config` is a warning, unless it is close to a real option. */
  readonly ignoresUnknownKeys?: RegExp;
  /** Matches the type names that Tremor has. If no connector has such a name, the error says so. */
  readonly inTremor?: RegExp;
  /** The declaring file ships in bundles, so no secret may be written in it. */
  readonly isBundled?: boolean;
}

export interface ConnectorType extends Registered<ConnectorSpec> {
  /** The type name that a user writes. */
  readonly type: string;
  readonly translation: Translation;
}

/** Every type name that a user can write in this kind of declaration. */
export function connectorTypes({ connectors }: Registry, { role, types, excluded }: Vocabulary): ConnectorType[] {
  const entries = Object.entries(types);
  return connectors.flatMap(({ from, spec }) => {
    if ((role && !spec.usedAs.includes(role)) || excluded?.test(spec.name)) return [];
    const listed = entries.filter(([type, { connector = type }]) => connector === spec.name);
    const ownName = Object.hasOwn(types, spec.name) ? [] : [[spec.name, {}] as const];
    return [...ownName, ...listed].map(([type, translation]) => ({ from, spec, type, translation }));
  });
}

export function typeNames(registry: Registry, vocabulary: Vocabulary): string[] {
  return connectorTypes(registry, vocabulary).map(({ type }) => type);
}
