import { describeType } from '../../../../shared/tremor/script/errors.js';
import { isInteger, type Value, type ValueRecord } from '../../../../shared/values/value.js';
import { suggest } from '../../../diagnostics/suggest.js';
import type { DefinitionOf } from '../syntax/statement-tree.js';
import type { Routine } from '../syntax/tree.js';
import type { Compilation } from './compilation.js';
import { evaluateConstant } from './constants.js';
import type { Rules } from './resolver.js';
import type { Scope } from './scope.js';
import { analyseBody, sectionsByPort } from './scripts.js';
import { evaluateSettings } from './settings.js';

export interface Window {
  readonly name: string;
  readonly kind: 'size' | 'interval' | 'state';
  /** The size, the interval, or the initial state. */
  readonly amount: Value;
  readonly maxGroups: number;
  readonly emitEmpty: boolean;
  /** Only for an interval that is aligned to the epoch. */
  readonly aligned: { readonly intervalMs: number; readonly latenessMs: number } | undefined;
  readonly script: Routine | undefined;
  readonly tick: Routine | undefined;
}

const SETTINGS = ['size', 'interval', 'max_groups', 'emit_empty_windows', 'align', 'lateness'];
const FLAGS = ['emit_empty_windows', 'align'];
const MS_NS = 1_000_000n;

const MEASURE_RULES: Rules = {
  what: "a window's script",
  reserved: { event: 'read', $: 'read', state: 'null', args: 'read', group: 'null', window: 'null' },
  hint: 'it only decides when the window closes',
  mayEmit: true,
};
const STATE_RULES: Rules = { ...MEASURE_RULES, reserved: { ...MEASURE_RULES.reserved, state: 'write' } };
const TICK_RULES: Rules = {
  what: '`script from tick`',
  reserved: { state: 'write', args: 'read', group: 'null', window: 'null' },
  hint: 'a tick has no event: keep what it needs in `state`',
  mayEmit: true,
};

export async function analyseWindow(
  compilation: Compilation,
  scope: Scope,
  statement: DefinitionOf<'window'>,
): Promise<Window> {
  const { name, settings, state } = statement;
  const values = (await evaluateSettings(compilation, scope, settings)) ?? {};
  checkSettings(compilation, statement, values);
  const isSet = (setting: string): boolean => settings.entries.some((entry) => entry.name.text === setting);
  const kinds = [...(['size', 'interval'] as const).filter(isSet), ...(state ? (['state'] as const) : [])];
  const [kind = 'state'] = kinds;
  if (kinds.length !== 1) {
    const has = kinds.length === 0 ? 'none' : kinds.map((one) => `\`${one}\``).join(' and ');
    compilation.error(
      'bad-window',
      name.place,
      `a window has one of \`size\`, \`interval\` or \`state\`, but this has ${has}`,
    );
  } else if (state && statement.scripts.length === 0) {
    compilation.error('missing-script', name.place, 'a window with `state` needs a `script` that says when it closes');
  }
  const routines = new Map<string, Routine>();
  for (const [port, { body, place }] of sectionsByPort(compilation, statement)) {
    if (port !== 'in' && (port !== 'tick' || kind !== 'state')) {
      const hint = 'only a window with `state` has a further script, which is `script from tick`';
      compilation.error('bad-port', place, `this window cannot have a script from \`${port}\``, hint);
    }
    const rules = port === 'tick' ? TICK_RULES : kind === 'state' ? STATE_RULES : MEASURE_RULES;
    routines.set(port, await analyseBody(compilation, scope, body, rules));
  }
  return {
    name: name.text,
    kind,
    amount: (state ? await evaluateConstant(compilation, scope, state) : values[kind]) ?? null,
    maxGroups: Number(values.max_groups ?? Infinity),
    emitEmpty: values.emit_empty_windows === true,
    aligned: alignmentOf(compilation, statement, values),
    script: routines.get('in'),
    tick: routines.get('tick'),
  };
}

function alignmentOf(
  compilation: Compilation,
  { settings }: DefinitionOf<'window'>,
  values: ValueRecord,
): Window['aligned'] {
  const refuse = (setting: string, message: string, hint?: string): void => {
    const entry = settings.entries.find(({ name }) => name.text === setting);
    if (entry && values[setting] !== undefined) compilation.error('bad-window', entry.name.place, message, hint);
  };
  if (values.align !== true) {
    const hint = 'without it an interval begins at its first event, and no event is late';
    refuse('lateness', '`lateness` needs `align = true`', hint);
    return undefined;
  }
  if (values.interval === undefined) refuse('align', 'only a window with an `interval` can be aligned');
  if (values.emit_empty_windows === true) refuse('emit_empty_windows', 'an aligned window emits no empty intervals');
  const [intervalMs = 0, latenessMs = 0] = ['interval', 'lateness'].map((setting) => {
    const value = values[setting];
    const nanos = isInteger(value) ? BigInt(value) : 0n;
    if (nanos % MS_NS !== 0n) {
      const hint = 'it is in nanoseconds: write it as `nanos::from_seconds(60)`, with `use std::time::nanos`';
      refuse(setting, `the \`${setting}\` of an aligned window must be a whole number of milliseconds`, hint);
    }
    return Number(nanos / MS_NS);
  });
  return { intervalMs, latenessMs };
}

function checkSettings(compilation: Compilation, { settings }: DefinitionOf<'window'>, values: ValueRecord): void {
  for (const { text, place } of settings.entries.map(({ name }) => name)) {
    const value = values[text];
    if (!SETTINGS.includes(text)) {
      const hint = text === 'eviction_period' ? 'a group is forgotten as soon as it is empty' : suggest(text, SETTINGS);
      compilation.warning('no-effect', place, `the window setting \`${text}\` has no effect`, hint);
    } else if (value !== undefined) {
      const isFlag = FLAGS.includes(text);
      const least = text === 'lateness' ? 0 : 1;
      if (isFlag ? typeof value === 'boolean' : isInteger(value) && value >= least) continue;
      const message = `\`${text}\` must be ${isFlag ? 'a bool' : least === 0 ? 'an integer that is not negative' : 'an integer above 0'}`;
      compilation.error('bad-window', place, `${message}, but it is ${isInteger(value) ? value : describeType(value)}`);
    }
  }
}
