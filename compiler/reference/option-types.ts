import { z } from 'zod';
import type { ComponentSpec } from '../../shared/component-spec.js';
import type { Role } from '../../shared/connectors/kit/spec.js';
import { CONNECTOR_SETTINGS } from '../components/connector-settings.js';
import type { Registered, Registry } from '../components/registry.js';
import { RETRY_SETTING } from '../components/retry-setting.js';
import { connectorTypes } from '../components/vocabulary.js';
import { CONNECTORS, SETTINGS } from '../frontends/typescript/connectors.js';
import { toJsonSchema } from './option-table.js';
import { fieldsOf, typeOf } from './schema-types.js';

const HEAD = `// Made from the specs by \`npm run reference\`. Edit those, not this.
import type { FaultHandler } from './fault-handler.js';
import type { Grant } from './step.js';

/** A variable of the environment, which is filled in when the app is compiled. */
type Variable = \`\\\${env:\${string}}\`;

/** Requests and their span, such as \`5/s\`, \`100/m\` or \`1/200ms\`. */
type Rate = \`\${number}/\${number | ''}\${'ms' | 's' | 'm' | 'h' | 'd'}\` | Variable;

export type RateOptions<Event> = Rate | { limit: Rate; key?: string | ((event: Event) => unknown) };`;

/** Settings that a schema cannot describe in full. */
const WRITTEN_TYPES: Readonly<Record<string, string>> = {
  codec: 'Codec',
  codec_map: 'Readonly<Record<string, Codec>>',
  preprocessors: 'readonly Preprocessor[]',
  postprocessors: 'readonly Postprocessor[]',
  retry: 'RetryOptions | FaultHandler<Event>',
  rate: 'RateOptions<Event>',
};

/** The types of what `from` and `to` take, as the text of a module. */
export function optionTypes(registry: Registry): string {
  const { properties = {} } = toJsonSchema(CONNECTOR_SETTINGS);
  const settings = { properties: Object.fromEntries(SETTINGS.map((name) => [name, properties[name] ?? {}])) };
  const parts = [
    HEAD,
    `export type RetryOptions = ${typeOf(toJsonSchema(RETRY_SETTING), '')};`,
    choiceOf('Codec', registry.codecs),
    choiceOf('Preprocessor', registry.preprocessors),
    choiceOf('Postprocessor', registry.postprocessors),
    `interface Settings<Event> {\n${fieldsOf(settings, '  ', WRITTEN_TYPES)}  grants?: readonly Grant[];\n}`,
    `export interface SourceOptions {\n${connectorsAs('source', registry, 'Settings<never>')}}`,
    `export interface SinkOptions<Event = unknown> {\n${connectorsAs('sink', registry, 'Settings<Event>')}}`,
  ];
  return `${parts.join('\n\n')}\n`;
}

function choiceOf(type: string, components: readonly Registered<ComponentSpec>[]): string {
  const forms = components.flatMap(({ spec }) =>
    spec.names.map((name) => {
      const config = typeOf(toJsonSchema(spec.options(z, name)), '  ');
      return `\n  | ${JSON.stringify(name)}\n  | { name: ${JSON.stringify(name)}; config?: ${config} }`;
    }),
  );
  return `type ${type} =${forms.join('')};`;
}

function connectorsAs(role: Role, registry: Registry, settings: string): string {
  const entries = connectorTypes(registry, CONNECTORS[role]).map(({ type, spec }) => {
    const schema = toJsonSchema(spec.options(z, { role, baseDir: '.', warn: () => {} }));
    const isEmpty = schema.type === 'object' && Object.keys(schema.properties ?? {}).length === 0;
    const own = isEmpty ? '' : ` & ${schema.type === 'object' ? typeOf(schema, '  ') : `(${typeOf(schema, '  ')})`}`;
    return `  /** ${spec.summary} */\n  ${type}: ${settings}${own};\n`;
  });
  return entries.join('');
}
