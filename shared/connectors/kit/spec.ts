import type { z } from 'zod';
import type { Zod } from '../../component-spec.js';
import type { Value, ValueRecord } from '../../values/value.js';
import type { AwsNeeds } from './aws-needs.js';

export type Role = 'source' | 'sink';

/** What a spec may know about the declaration whose options it checks. */
export interface Usage {
  /** Whether the connector is declared as a source or as a sink. Missing if only its options and links say so. */
  readonly role?: Role | undefined;
  /** The folder of the declaring file. */
  readonly baseDir: string;
  /** Reports a warning at this path inside the options. */
  warn(path: readonly (string | number)[], message: string): void;
}

/** `"json"`, or `{"name": "json", "config": {...}}`. */
export type ComponentChoice = Value;

export interface FormatDefaults {
  /** The codecs whose protocol ends each message with a newline here. For them `separate` is the default postprocessor. */
  readonly lineCodecs?: readonly string[];
  readonly codec: ComponentChoice;
  /** Preprocessors that always run first. The user's own come after these, and replace `preprocessors` if they frame. */
  readonly framing?: readonly ComponentChoice[];
  readonly preprocessors?: readonly ComponentChoice[];
  readonly postprocessors?: readonly ComponentChoice[];
  /** An option that was given and only has a meaning for a codec that reads text. */
  readonly textOption?: string;
  /** Further codecs that the connector can ask for, by keys that it chooses. */
  readonly codecs?: Readonly<Record<string, ComponentChoice>>;
}

export interface Roles {
  /** The connector emits events of its own by `out`. */
  readonly source?: boolean;
  /** The connector takes events by `in`. A server sends them to its clients as responses. */
  readonly sink?: boolean;
  /** Input ports other than `in`. `write` is told which port its events came by. */
  readonly inputs?: readonly string[];
  /** The sink emits its peer's responses by `out`. */
  readonly replies?: boolean;
  /** The connector implements `save` and `restore`, and has no other lasting effect. */
  readonly stateful?: boolean;
}

/** What a connector says about itself. Its file in `shared/connectors/` exports this as `spec`, beside `open`. */
export interface ConnectorSpec<Config = unknown> {
  /** The type name that users write, in every file format. */
  readonly name: string;
  readonly summary: string;
  /** Markdown for the reference page. */
  readonly details?: string;
  /** What it can be declared as, where a declaration is either a source or a sink. A server is a source. */
  readonly usedAs: readonly Role[];
  /**
   * A strict object with a `describe` on each field, which may be transformed to a `Config` of plain data. The name of
   * a duration ends in its unit. Any string may be a `${...}` reference that is resolved just before `open`.
   */
  options(zod: Zod, usage: Usage): z.ZodType<Config>;
  /** Dotted paths of the strings in `Config` that are secret. `*` is any key or index. */
  readonly secrets?: readonly string[];
  /**
   * Exports of files under `shared/` that these options need. `open` gets them by key as its third argument, so a
   * bundle has no others.
   */
  parts?(config: Config): readonly { readonly key: string; readonly from: string; readonly name: string }[];
  roles(config: Config): Roles;
  /** The default codec and processors. If there are none, a user who names any gets a warning. */
  format?(config: Config): FormatDefaults | undefined;
  /** The connector follows `context.reconnect`. Otherwise a user who sets `reconnect` gets a warning. */
  readonly reconnects?: boolean;
  /** The most events that it puts in one request, which is what a `rate` counts. The default is 1. */
  readonly eventsPerRequest?: number;
  /** The connector runs a command, so the control API will not publish it. */
  readonly runsCommands?: boolean;
  /** Makes it a durable buffer with these limits at run time. Its file then needs no `open`. */
  buffer?(config: Config): { readonly maxBytes?: number | undefined };
  aws(config: Config): AwsNeeds;
  /** Metadata variables by name, with what each means. */
  readonly metadata?: { readonly reads?: Record<string, string>; readonly sets?: Record<string, string> };
  /** Typical options for each of `usedAs`, as a TypeScript app has them. The reference makes an app of each. */
  readonly examples: Readonly<Partial<Record<Role, ValueRecord>>>;
  readonly acknowledges: string;
  readonly testedAgainst: string;
}
