import { z } from 'zod';
import type { ComponentSpec } from '../../shared/component-spec.js';
import type { FormatDefaults } from '../../shared/connectors/kit/spec.js';
import type { ConfiguredComponent, FormatParts } from '../../shared/formats/format.js';
import { isRecord, mapRecord, type Value, type ValueRecord } from '../../shared/values/value.js';
import { Code, type Unlinked } from '../code.js';
import { suggest } from '../diagnostics/suggest.js';
import { type OptionsSite, type Path, parseOptions } from './parse-options.js';
import type { Registry } from './registry.js';

type Kind = 'codecs' | 'preprocessors' | 'postprocessors';

export interface WrittenFormat {
  readonly codec?: Value | undefined;
  readonly preprocessors?: readonly Value[] | undefined;
  readonly postprocessors?: readonly Value[] | undefined;
  readonly codec_map?: ValueRecord | undefined;
}

/** Looks up a connector's codecs and processors, and checks their options. Returns nothing if one has errors. */
export function checkFormat(
  written: WrittenFormat,
  connectorDefaults: FormatDefaults,
  registry: Registry,
  site: OptionsSite,
): Unlinked<FormatParts> | undefined {
  const defaults = defaultsFor(written.codec, connectorDefaults);
  let isValid = true;
  const part = (kind: Kind, choice: Value, path: Path): Unlinked<ConfiguredComponent> => {
    const checked = checkPart(kind, choice, registry, { ...site, placeOf: (rest) => site.placeOf([...path, ...rest]) });
    isValid &&= checked !== undefined;
    return checked as Unlinked<ConfiguredComponent>;
  };
  const chain = (kind: 'preprocessors' | 'postprocessors'): Unlinked<ConfiguredComponent>[] =>
    (written[kind] ?? defaults[kind] ?? []).map((choice, at) => part(kind, choice, [kind, at]));
  // An empty list is how a user asks for no framing at all.
  const kept = (kind: 'preprocessors' | 'postprocessors'): Unlinked<ConfiguredComponent> | undefined => {
    const framing = defaults[kind]?.[0];
    return written[kind]?.length && framing !== undefined ? part(kind, framing, []) : undefined;
  };
  const [defaultSplitter, defaultTerminator] = [kept('preprocessors'), kept('postprocessors')];
  const chosen = written.codec ?? defaults.codec;
  const codec = part('codecs', chosen, ['codec']);
  // Where a table only names the connector's own codec, that codec's options apply.
  const listed = (choice: Value): Unlinked<ConfiguredComponent> =>
    isRecord(chosen) && choice === chosen.name ? codec : part('codecs', choice, ['config']);
  const parts = {
    ...(defaultSplitter && { defaultSplitter }),
    ...(defaultTerminator && { defaultTerminator }),
    codec,
    codecs: {
      ...mapRecord({ ...defaults.codecs }, listed),
      ...mapRecord(written.codec_map ?? {}, (choice, key) => part('codecs', choice, ['codec_map', key])),
    },
    preprocessors: [
      ...(defaults.framing ?? []).map((choice) => part('preprocessors', choice, [])),
      ...chain('preprocessors'),
    ],
    postprocessors: chain('postprocessors'),
  };
  if (isValid) warnOfSplitBinary(written, defaults, registry, site);
  const codecSpec = specOf(registry, 'codecs', chosen);
  if (defaults.textOption !== undefined && codecSpec?.readsBytes) {
    const message = `\`${defaults.textOption}\` is for text, but the ${codecSpec.names[0]} codec reads bytes`;
    site.diagnostics.error('bad-option', site.placeOf(['config', defaults.textOption]), message, 'leave it out');
    return undefined;
  }
  return isValid ? parts : undefined;
}

/** Splitting binary messages at a separator cuts those that hold it, and a part may pass for a message. */
function warnOfSplitBinary(
  written: WrittenFormat,
  defaults: FormatDefaults,
  registry: Registry,
  site: OptionsSite,
): void {
  const codec = specOf(registry, 'codecs', written.codec ?? defaults.codec);
  const last = [...(defaults.framing ?? []), ...(written.preprocessors ?? defaults.preprocessors ?? [])].at(-1);
  if (!codec?.isBinary || specOf(registry, 'preprocessors', last)?.names[0] !== 'separate') return;
  const message = `${codec.names[0]} data can hold the separator that it is split at, and such a message is cut in two`;
  site.diagnostics.warning('unsafe-framing', site.placeOf(['codec']), message, 'frame it with `length-prefixed`');
}

function specOf(registry: Registry, kind: Kind, choice: Value | undefined): ComponentSpec | undefined {
  return registry[kind].find(({ spec }) => spec.names.includes(String(isRecord(choice) ? choice.name : choice)))?.spec;
}

function defaultsFor(codec: Value | undefined, defaults: FormatDefaults): FormatDefaults {
  const name = isRecord(codec) ? codec.name : codec;
  return defaults.lineCodecs?.some((known) => known === name)
    ? { ...defaults, postprocessors: ['separate'] }
    : defaults;
}

const CHOICE = z.strictObject({ name: z.string(), config: z.unknown().optional() });

function checkPart(
  kind: Kind,
  choice: Value,
  registry: Registry,
  site: OptionsSite,
): Unlinked<ConfiguredComponent> | undefined {
  const noun = kind.slice(0, -1) as 'codec' | 'preprocessor' | 'postprocessor';
  const chosen = parseOptions(CHOICE, isRecord(choice) ? choice : { name: choice ?? 'null' }, {
    ...site,
    subject: `a ${noun}`,
  });
  if (chosen === undefined) return undefined;
  const { name } = chosen;
  const found = registry[kind].find(({ spec }) => spec.names.includes(name));
  if (found === undefined) {
    const hint = suggest(
      name,
      registry[kind].flatMap(({ spec }) => spec.names),
    );
    site.diagnostics.error(`unknown-${noun}`, site.placeOf(['name']), `there is no ${noun} \`${name}\``, hint);
    return undefined;
  }
  const config = parseOptions(found.spec.options(z, name), (chosen.config as Value) ?? {}, {
    ...site,
    subject: `the ${name} ${noun}`,
    placeOf: (path) => site.placeOf(['config', ...path]),
  });
  return config === undefined ? undefined : { create: Code.exported(found.from, 'create'), config };
}
