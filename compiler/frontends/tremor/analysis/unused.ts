import { suggest } from '../../../diagnostics/suggest.js';
import type { DefinitionOf } from '../syntax/statement-tree.js';
import type { Compilation } from './compilation.js';
import { analyseFlow } from './flows.js';
import { operatorOf } from './operators.js';
import { analyseQuery } from './query.js';
import { type Definition, Scope } from './scope.js';
import { analyseScript } from './scripts.js';
import { evaluateOptions, evaluateSettings } from './settings.js';
import { analyseWindow } from './windows.js';

const CONNECTOR_SETTINGS = [
  'codec',
  'config',
  'preprocessors',
  'postprocessors',
  'reconnect',
  'retry',
  'rate',
  'metrics_interval_s',
];

/** Reports the errors in definitions that are never created, as far as they can be found without arguments. */
export async function checkUnused(compilation: Compilation, scope: Scope): Promise<void> {
  const unresolvedCount = compilation.unresolvedCount;
  for (const definition of [...scope.definitions.values()].reverse()) {
    if (definition.isUsed) continue;
    definition.isOpen = true;
    await check(compilation, definition);
    definition.isOpen = false;
  }
  // Restore the count: what is unresolved in an unused definition must not stop code generation for the rest.
  compilation.unresolvedCount = unresolvedCount;
}

async function check(compilation: Compilation, { statement, scope: outer }: Definition): Promise<void> {
  await evaluateSettings(compilation, outer, statement.parameters);
  const scope = new Scope(undefined, outer);
  if (statement.of === 'window') await analyseWindow(compilation, outer, statement);
  else if (statement.of === 'script') await analyseScript(compilation, scope, statement);
  else if (statement.of === 'pipeline') await analyseQuery(compilation, scope, statement);
  else if (statement.of === 'flow') await analyseFlow(compilation, scope, statement, statement.name.text);
  else {
    await evaluateOptions(compilation, scope, statement.settings);
    if (statement.of === 'operator') await operatorOf(compilation, statement);
    else checkSettingNames(compilation, statement);
  }
}

function checkSettingNames(compilation: Compilation, { settings }: DefinitionOf<'connector'>): void {
  for (const { text, place } of settings.entries.map(({ name }) => name)) {
    if (CONNECTOR_SETTINGS.includes(text)) continue;
    compilation.error(
      'unknown-option',
      place,
      `a connector has no setting \`${text}\``,
      suggest(text, CONNECTOR_SETTINGS),
    );
  }
}
