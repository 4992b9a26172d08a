import { z } from 'zod';
import type { ComponentSpec } from '../../shared/component-spec.js';
import type { ConnectorSpec } from '../../shared/connectors/kit/spec.js';
import { STEP_SPECS } from '../../shared/state/steps/specs.js';
import { loadRegistry, type Registry } from '../components/registry.js';
import { findOperator, operatorNames } from '../frontends/tremor/library/operators.js';
import { exampleApps } from './connector-examples.js';
import { optionTable, quoted, table } from './option-table.js';
import { differencesTable, listSpellings, spellingsOf } from './spellings.js';

/** What the reference says of one component, in Markdown. */
export interface Section {
  readonly kind: 'connector' | 'codec' | 'preprocessor' | 'postprocessor' | 'operator' | 'step';
  /** The first is the main name. */
  readonly names: readonly string[];
  readonly summary: string;
  readonly text: string;
}

export function paragraphs(...parts: (string | undefined | false)[]): string {
  return parts.filter(Boolean).join('\n\n');
}

function connectorSection(spec: ConnectorSpec, registry: Registry): Section {
  const spellings = spellingsOf(spec.name, registry);
  const metadata = (['reads', 'sets'] as const).flatMap((verb) =>
    Object.entries(spec.metadata?.[verb] ?? {}).map(([name, meaning]) => [
      quoted(name),
      verb === 'reads' ? 'read' : 'set',
      meaning,
    ]),
  );
  return {
    kind: 'connector',
    names: [...new Set([spec.name, ...spellings.map(({ type }) => type)])],
    summary: spec.summary,
    text: paragraphs(
      spec.summary,
      `Written as: ${listSpellings(spellings)}.`,
      ...exampleApps(spec).map((app) => `\`\`\`ts\n${app}\n\`\`\``),
      spec.details,
      optionTable([spec.options(z, { baseDir: '.', warn: () => {} })]),
      differencesTable(spellings),
      metadata.length > 0 && table(['Metadata', 'Is', 'Meaning'], metadata),
    ),
  };
}

function componentSection(kind: Section['kind'], { names, summary, details, options }: ComponentSpec): Section {
  const others = names.length > 1 && `Also named ${names.slice(1).map(quoted).join(', ')}.`;
  return {
    kind,
    names,
    summary,
    text: paragraphs(summary, others, details, optionTable(names.map((name) => options(z, name)))),
  };
}

export async function allSections(): Promise<Section[]> {
  const registry = await loadRegistry();
  const operators = await Promise.all((await operatorNames()).map((name) => findOperator(name, 'current')));
  return [
    ...registry.connectors.map(({ spec }) => connectorSection(spec, registry)),
    ...(['codec', 'preprocessor', 'postprocessor'] as const).flatMap((kind) =>
      registry[`${kind}s`].map(({ spec }) => componentSection(kind, spec)),
    ),
    ...Object.values(STEP_SPECS).map((spec) => componentSection('step', spec)),
    ...[...new Map(operators.map((found) => [found?.from, found])).values()].flatMap((found) =>
      found ? [componentSection('operator', found.spec)] : [],
    ),
  ];
}
