import { suggest } from '../../../diagnostics/suggest.js';
import { type Expr, type ExprOf, showPath } from '../syntax/tree.js';
import { scopesOf } from './modules.js';
import type { Position, Resolver } from './resolver.js';
import { selfEdits } from './self-edits.js';
import { createVariable } from './variables.js';

export function resolveReserved(resolver: Resolver, { name, place }: ExprOf<'reserved'>): Expr {
  const { compilation, rules, scope } = resolver;
  if (name === 'args' && rules.rest) return { kind: 'variable', variable: rules.rest, place };
  const access = rules.reserved[name];
  if (access === undefined)
    return compilation.error('misplaced', place, `${rules.what} cannot use \`${name}\``, rules.hint);
  if (access === 'warn') compilation.warning('misplaced', place, `\`${name}\` is null in ${rules.what}`, rules.hint);
  if (access === 'warn' || access === 'null') {
    // Return a variable and not a constant null, so that reading a key of it fails only if an event reaches that code.
    return { kind: 'variable', variable: createVariable(name, 'null'), place };
  }
  resolver.uses.add(name);
  if (name === 'state') return { kind: 'state', place };
  if (name === 'args')
    return scope.args ? { kind: 'value', value: scope.args, fromArgs: true, place } : compilation.unresolved(place);
  const variable = name === 'event' ? resolver.event : name === '$' ? resolver.meta : createVariable(name, name);
  return { kind: 'variable', variable, place };
}

/** Resolves a name to a variable or a constant. `present` may name a variable that is never set. */
export async function resolveName(resolver: Resolver, { path, place }: ExprOf<'name'>, isRead: boolean): Promise<Expr> {
  const { compilation, variables } = resolver;
  const isPlain = path.modules.length === 0;
  const variable = isPlain ? variables.find(path.name) : undefined;
  if (variable) return { kind: 'variable', variable, place };
  const scopes = await scopesOf(compilation, resolver.scope, path);
  if (scopes === undefined) return compilation.unresolved(place);
  const owner = scopes.find(({ constants }) => constants.has(path.name));
  if (owner) {
    const value = owner.constants.get(path.name);
    return value === undefined ? compilation.unresolved(place) : { kind: 'value', value, place };
  }
  if (!isPlain || resolver.rules.hasNoLocals) {
    const hint = isPlain ? resolver.suggestName(path.name) : suggest(path.name, scopes[0]?.constants.keys() ?? []);
    return compilation.error('unknown-name', place, `there is no constant \`${showPath(path)}\``, hint);
  }
  if (isRead && !variables.locals.has(path.name)) variables.neverSet.set(path.name, place);
  return { kind: 'variable', variable: variables.local(path.name), place };
}

export async function resolveLet(resolver: Resolver, written: ExprOf<'let'>, position: Position): Promise<Expr> {
  const value = await resolver.expression(written.value, position);
  const segments = await resolver.segments(written.segments);
  const sliced = segments.find(({ end }) => end);
  if (sliced) return resolver.compilation.error('bad-target', sliced.place, '`let` cannot set a slice');
  const root = await resolveTarget(resolver, written);
  const assignment = { ...written, root, segments, value };
  if (root.kind === 'variable') {
    if (root.variable === resolver.event) root.variable.isAssigned = true;
    const edits = selfEdits(assignment);
    if (segments.length + edits.length > 0) root.variable.edited = true;
    if (edits.some(({ kind }) => kind === 'library-call')) root.variable.appended = true;
  }
  return assignment;
}

async function resolveTarget(resolver: Resolver, { root, segments }: ExprOf<'let'>): Promise<Expr> {
  const { compilation, rules, variables } = resolver;
  const { place } = root;
  const copyFirst = 'put it in a variable, and change that';
  if (root.kind === 'reserved') {
    if (root.name === 'args' && rules.rest) return resolveReserved(resolver, root);
    if (rules.reserved[root.name] !== 'write') {
      return compilation.error('bad-target', place, `${rules.what} cannot change \`${root.name}\``, copyFirst);
    }
    if (root.name === '$' && segments.length === 0) {
      compilation.warning(
        'bad-target',
        place,
        '`$` cannot be replaced, so an event that gets here fails',
        'set `$name`',
      );
    }
    if (root.name === 'state') resolver.writesState = true;
    return resolveReserved(resolver, root);
  }
  if (root.kind !== 'name') {
    return compilation.error('bad-target', place, '`let` sets a variable, `event`, `state` or `$name`', copyFirst);
  }
  const { modules, name } = root.path;
  const known = modules.length === 0 ? variables.find(name) : undefined;
  if (known) return { kind: 'variable', variable: known, place };
  if (modules.length === 0 && segments.length === 0 && !resolver.scope.constants.has(name)) {
    return { kind: 'variable', variable: variables.assign(name), place };
  }
  const target = await resolveName(resolver, root, true);
  if (target.kind !== 'value') return target;
  return compilation.error('bad-target', place, `the constant \`${showPath(root.path)}\` cannot be changed`, copyFirst);
}
