import { suggest } from '../../../diagnostics/suggest.js';
import { aggregateNames, findAggregate } from '../library/catalogue.js';
import type { LibraryAggregate } from '../library/types.js';
import type { Dimension, StatementOf } from '../syntax/statement-tree.js';
import { type Expr, type ExprOf, showPath, treeKey } from '../syntax/tree.js';
import { fits } from './calls.js';
import { type Compilation, mapInOrder } from './compilation.js';
import { findDefinition } from './declarations.js';
import { Resolver, type Rules } from './resolver.js';
import type { Scope } from './scope.js';
import { createVariable } from './variables.js';
import { analyseWindow, type Window } from './windows.js';

export interface AggregateCall {
  readonly written: ExprOf<'call'>;
  readonly aggregate: LibraryAggregate;
  readonly args: readonly Expr[];
}

export interface Select {
  readonly where: Expr | undefined;
  readonly groupBy: readonly Dimension[];
  readonly windows: readonly Window[];
  readonly aggregates: readonly AggregateCall[];
  readonly target: Expr;
  readonly having: Expr | undefined;
  readonly usesGroup: boolean;
  /**
   * Describes everything that an open window's content depends on, so that saved state that no longer fits is noticed.
   */
  readonly shape: string;
  /** Describes the rest of it, which tells apart selects of one shape after an edit. */
  readonly wording: string;
}

const INPUT_RULES: Rules = {
  what: 'a select',
  reserved: { event: 'read', $: 'read', state: 'null', args: 'read', group: 'null', window: 'null' },
  hint: 'it is not known there',
  hasNoLocals: true,
};
const GROUP_RULES: Rules = { ...INPUT_RULES, reserved: { ...INPUT_RULES.reserved, group: 'read', window: 'read' } };
const WINDOWED_TARGET_RULES: Rules = {
  what: 'the target of a select with a window',
  reserved: { state: 'null', args: 'read', group: 'read', window: 'read' },
  hint: 'a window holds many events: use an aggregate such as `aggr::win::last(...)`, or `group by` this expression',
  hasNoLocals: true,
};

/** Whether a select only links two nodes. */
export function isPlainLink({ target, windows, where, groupBy, having }: StatementOf<'select'>): boolean {
  return (
    target.kind === 'reserved' && target.name === 'event' && !where && !having && windows.length + groupBy.length === 0
  );
}

export async function analyseSelect(
  compilation: Compilation,
  scope: Scope,
  written: StatementOf<'select'>,
): Promise<Select> {
  const input = new Resolver(compilation, scope, INPUT_RULES);
  const where = await input.optional(written.where);
  const groupBy = await mapInOrder(written.groupBy, async ({ value, each }) => ({
    value: await input.expression(value),
    each,
  }));
  const found = await mapInOrder(written.windows, async (path) => {
    const definition = await findDefinition(compilation, scope, 'window', path);
    return definition && analyseWindow(compilation, definition.scope, definition.statement);
  });
  const windows = found.filter((window) => window !== undefined);
  const aligned = written.windows[found.findIndex((window) => window?.aligned)];
  if (aligned && found.length > 1) {
    const hint = 'give each window a select of its own';
    compilation.error('bad-window', aligned.place, 'an aligned window cannot be one of several tilt frames', hint);
  }

  const aggregates: AggregateCall[] = [];
  const perEvent = new Resolver(compilation, scope, GROUP_RULES);
  const takeAggregate = async (one: Expr): Promise<Expr | undefined> => {
    return one.kind === 'call' && one.path.modules[0] === 'aggr' ? addAggregate(perEvent, one, aggregates) : undefined;
  };
  const dimensions = written.groupBy.map(({ value }) => treeKey(value));
  const intercept = async (one: Expr): Promise<Expr | undefined> => groupItem(one, dimensions) ?? takeAggregate(one);
  const isWindowed = written.windows.length > 0;
  const forTarget = isWindowed ? new Resolver(compilation, scope, { ...WINDOWED_TARGET_RULES, intercept }) : perEvent;
  const forHaving = isWindowed
    ? new Resolver(compilation, scope, { ...GROUP_RULES, intercept: takeAggregate })
    : perEvent;
  const target = await forTarget.expression(written.target);
  const having = await forHaving.optional(written.having);

  const kinds = windows.map(({ kind, aligned }) => (aligned ? `every ${aligned.intervalMs} ms` : kind));
  const shape = treeKey([kinds, written.groupBy, aggregates.map((call) => call.written)]);
  const wording = treeKey([written.where, written.target, written.having]);
  return { where, groupBy, windows, aggregates, target, having, usesGroup: perEvent.uses.has('group'), shape, wording };
}

/** An expression that the select groups by has the same value throughout a window, so it is read from `group`. */
function groupItem(written: Expr, dimensions: readonly string[]): Expr | undefined {
  if (dimensions.length === 0 || written.kind === 'value' || written.kind === 'name') return undefined;
  const key = treeKey(written);
  const index = dimensions.indexOf(key);
  if (index < 0 || !/"kind":"reserved","name":"(?:event|\$)"/.test(key)) return undefined;
  return { kind: 'variable', variable: createVariable('group', `group[${index}]`), place: written.place };
}

async function addAggregate(resolver: Resolver, written: ExprOf<'call'>, calls: AggregateCall[]): Promise<Expr> {
  const { compilation } = resolver;
  const { path, place } = written;
  const label = showPath(path);
  const aggregate = findAggregate(path.modules.slice(1).join('::'), path.name);
  if (aggregate === undefined) {
    const known = aggregateNames().map((name) => `aggr::${name}`);
    return compilation.error(
      'unknown-function',
      path.place,
      `there is no aggregate \`${label}\``,
      suggest(label, known),
    );
  }
  fits(compilation, label, aggregate, written.args.length, place);
  calls.push({ written, aggregate, args: await mapInOrder(written.args, (argument) => resolver.expression(argument)) });
  return { kind: 'variable', variable: createVariable(label, `aggregates[${calls.length - 1}]`), place };
}
