import { CONNECTOR_SETTINGS } from '../components/connector-settings.js';
import { loadRegistry } from '../components/registry.js';
import { DIAGNOSTIC_CODES } from '../diagnostics/codes.js';
import { SETTINGS } from '../settings.js';
import { optionTable, quoted, table, toJsonSchema } from './option-table.js';
import { optionTypes } from './option-types.js';
import { allSections, paragraphs, type Section } from './sections.js';

const GENERATED = '<!-- Made from the specs by `npm run reference`. Edit those, not this. -->';

export function page(title: string, ...parts: string[]): string {
  return `${paragraphs(GENERATED, `# ${title}`, ...parts)}\n`;
}

/** The generated files, by their path in the repository. */
export async function referencePages(): Promise<Record<string, string>> {
  const sections = await allSections();
  const all = (kind: Section['kind'], level = '##'): string[] =>
    sections.filter((section) => section.kind === kind).map(({ names, text }) => `${level} ${names[0]}\n\n${text}`);
  const registry = await loadRegistry();
  const { connectors } = registry;
  const overview = connectors.map(({ spec }) => [
    `[${quoted(spec.name)}](#${spec.name})`,
    spec.acknowledges,
    spec.testedAgainst,
  ]);
  return {
    'shared/api/options.ts': optionTypes(registry),
    'docs/reference/connectors.md': page(
      'Connectors',
      table(['Connector', 'Acknowledges', 'Tested against'], overview),
      "A connector's options have the same names in every file format. Where a format has further words for them, or " +
        'other defaults, a table of differences follows the options.',
      "Each example is a whole [app in TypeScript](../typescript.md), after `import { app } from 'groundwire';`. Of the " +
        'options that are marked "one of these", a record has exactly one.',
      '## Settings of any connector',
      'In a wire file these stand in the same list as the options.',
      optionTable([CONNECTOR_SETTINGS]),
      ...all('connector'),
    ),
    'docs/reference/codecs.md': page('Codecs', ...all('codec')),
    'docs/reference/processors.md': page(
      'Processors',
      '## Preprocessors',
      ...all('preprocessor', '###'),
      '## Postprocessors',
      ...all('postprocessor', '###'),
    ),
    'docs/reference/operators.md': page('Operators', ...all('operator')),
    'docs/reference/steps.md': page(
      'Stateful steps',
      'These are the options in a wire file, YAML and a flow. [State by key](../state.md) shows how to declare the ' +
        'steps, and their TypeScript forms. A duration has a unit: `ms`, `s`, `m`, `h` or `d`.',
      ...all('step'),
    ),
    'docs/reference/diagnostics.md': page(
      'Diagnostics',
      'A problem in a file is printed as `FILE:LINE:COLUMN: error[CODE]: message`, often with a hint. An error makes ' +
        'the command exit with 1, and a warning does not. Some codes can be either. `groundwire check` reports them ' +
        'without running the app.',
      table(
        ['Code', 'Means', 'What to do'],
        Object.entries(DIAGNOSTIC_CODES).map(([code, texts]) => [quoted(code), ...texts]),
      ),
    ),
    'docs/reference/settings.md': page(
      'groundwire.yaml',
      "An optional file in the app's folder. For an editor, its JSON Schema is [groundwire.schema.json](groundwire.schema.json).",
      optionTable([SETTINGS]),
    ),
    'docs/reference/groundwire.schema.json': `${JSON.stringify(toJsonSchema(SETTINGS), null, 2)}\n`,
  };
}
