import { basename } from 'node:path';
import { isStepType, STEP_SPECS } from '../../../shared/state/steps/specs.js';
import type { ValueRecord } from '../../../shared/values/value.js';
import { readSource } from '../../diagnostics/read-source.js';
import type { Place } from '../../diagnostics/source.js';
import type { ConnectorNode, PipelineNode } from '../../topology/topology.js';
import { compileLoneFile } from '../tremor/index.js';
import { type Option, placeIn, readOptions, toRecord } from './config.js';
import { MODULES, type ModuleKind } from './connectors.js';
import { isName, type Term } from './erlang/syntax.js';
import { type FormWith, isConfig } from './forms.js';
import { pathBeside } from './load.js';
import type { WireContext } from './names.js';
import { OptionReader } from './option-reader.js';
import { isReservedName } from './reserved-names.js';
import { findUserModule, reportUnknownModule } from './user-modules.js';

/** A node that still lacks its name. */
export type Step = Omit<ConnectorNode, 'name'> | Omit<PipelineNode, 'name'>;

const PIPELINE = 'pipeline';
const PROCESSOR_LISTS = ['preprocessors', 'postprocessors'];
const SETTINGS = [
  'codec',
  'codec_map',
  ...PROCESSOR_LISTS,
  'linked',
  'reconnect',
  'retry',
  'rate',
  'metrics_interval_s',
];

/** A placeholder for a step whose error has been reported, so that its neighbours raise no further errors. */
export function brokenStep(label: string, place: Place): Step {
  return { kind: 'pipeline', label, place, compiled: undefined };
}

export async function resolveModule(form: FormWith<'module'>, kind: ModuleKind, context: WireContext): Promise<Step> {
  const { module, place } = form;
  const { diagnostics } = context;
  const label = (form.name ?? module).text;
  const builtIn = [...context.builtIn[kind], ...(kind === 'sink' ? [PIPELINE, ...Object.keys(STEP_SPECS)] : [])];
  const userModule = findUserModule(module);
  const isBuiltIn = builtIn.includes(module.text) && (!userModule || isReservedName(module.text, kind));
  if (isBuiltIn && userModule) {
    const message = `\`${module.text}\` is built in, so ${basename(userModule)} is not used`;
    diagnostics.warning('shadowed-module', module.place, message, 'give the file another name to use it');
  }
  if (isBuiltIn && module.text === PIPELINE) return pipelineStep(form, label, context);
  const before = diagnostics.all.length;
  const options = readOptions(form.config, diagnostics);
  const lifted = isBuiltIn ? options.filter(({ name }) => SETTINGS.includes(name)).map(spellOutChoices) : [];
  const own = options.filter(({ name }) => !lifted.some((option) => option.name === name));
  const settings: ValueRecord = { ...toRecord(lifted, diagnostics), config: toRecord(own, diagnostics) };
  if (!isBuiltIn && !userModule) reportMissing(form, kind, builtIn, context);
  if (diagnostics.all.length > before) return brokenStep(label, place);
  return {
    kind: 'connector',
    label,
    place,
    vocabulary: MODULES[kind],
    type: module.text,
    userModule: isBuiltIn ? undefined : userModule,
    settings,
    placeOf(path) {
      if (path[0] === 'type') return module.place;
      return (
        (path[0] === 'config' ? placeIn(own, path.slice(1)) : placeIn(lifted, path)) ?? (form.config ?? module).place
      );
    },
  };
}

function reportMissing(
  { module }: FormWith<'module'>,
  kind: ModuleKind,
  builtIn: string[],
  context: WireContext,
): void {
  const other = kind === 'sink' ? 'monitor' : 'sink';
  if (module.text === PIPELINE || isStepType(module.text) || context.builtIn[other].includes(module.text)) {
    context.diagnostics.error('unknown-module', module.place, `\`${module.text}\` is a ${other}, and not a ${kind}`);
  } else {
    reportUnknownModule(module, builtIn, context.diagnostics);
  }
}

/** A codec or processor with options is `{Name, Configs}` here, and `{name, config}` to the checker. */
function spellOutChoices(option: Option): Option {
  const { name, term } = option;
  if (name === 'codec') return { ...option, term: spellOutChoice(term) };
  if (!PROCESSOR_LISTS.includes(name) || term.kind !== 'list') return option;
  return { ...option, term: { ...term, items: term.items.map(spellOutChoice) } };
}

function spellOutChoice(term: Term): Term {
  const [name, config, extra] = term.kind === 'tuple' ? term.items : [];
  if (!isName(name) || !config || !isConfig(config) || extra) return term;
  const fields = Object.entries({ name, config }).map(([text, value]) => ({
    key: { kind: 'atom' as const, text, place: value.place },
    operator: '=>' as const,
    value,
  }));
  return { kind: 'map', fields, place: term.place };
}

async function pipelineStep(form: FormWith<'module'>, label: string, context: WireContext): Promise<Step> {
  const { diagnostics, searchPath } = context;
  const options = new OptionReader(form.module, form.config, diagnostics);
  const path = options.text('file');
  options.finish(['file']);
  const namedAt = options.find('file')?.term.place;
  if (!path || !namedAt) return brokenStep(label, form.place);
  if (!/\.(?:trickle|tremor)$/i.test(path)) {
    options.refuse('file', 'a pipeline is a .trickle or .tremor file');
    return brokenStep(label, form.place);
  }
  const file = diagnostics.attempt(() => readSource(pathBeside(namedAt, path), namedAt));
  const compiled = file && (await compileLoneFile(file, { searchPath, diagnostics }));
  return { kind: 'pipeline', label, place: form.place, compiled };
}
