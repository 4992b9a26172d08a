import { contains, type Expr, type ExprOf, treeKey } from '../syntax/tree.js';

// A `let` whose value is a changed copy of its own target need not copy, if nothing else can see the original.

export type SelfEdit = ExprOf<'merge' | 'patch' | 'library-call'>;

/**
 * The `merge`, `patch` and `array::push` of its own target that give a `let` its value, directly or as the result of a
 * `match`. Nothing is evaluated between such an edit and the assignment.
 */
export function selfEdits(assignment: ExprOf<'let'>): SelfEdit[] {
  const { root, segments, value } = assignment;
  if (root.kind === 'variable' && (segments.length > 0 || root.variable.identifier === 'meta')) return [];
  if (!segments.every(({ key }) => isSteady(key))) return [];
  return resultsOf(value).filter((result): result is SelfEdit => {
    const original = originalOf(result);
    return original !== undefined && isTarget(original, assignment) && !contains(result, ({ kind }) => kind === 'let');
  });
}

function resultsOf(value: Expr): Expr[] {
  if (value.kind !== 'match') return [value];
  return value.cases.flatMap(({ body }) => body.slice(-1).flatMap(resultsOf));
}

function originalOf(edit: Expr): Expr | undefined {
  if (edit.kind === 'library-call') {
    return edit.callee.from.endsWith('/array') && edit.callee.name === 'push' ? edit.args[0] : undefined;
  }
  // The value of `default "key"` is evaluated late, and must not see the steps before it.
  if (edit.kind === 'patch' && edit.steps.some(({ operation, key }) => operation === 'default' && key))
    return undefined;
  return edit.kind === 'merge' || edit.kind === 'patch' ? edit.target : undefined;
}

function isTarget(original: Expr, { root, segments }: ExprOf<'let'>): boolean {
  const read = original.kind === 'path' ? original : { root: original, segments: [] };
  const isSameRoot =
    root.kind === 'variable'
      ? read.root.kind === 'variable' && read.root.variable === root.variable
      : root.kind === 'state' && read.root.kind === 'state';
  return isSameRoot && treeKey(read.segments) === treeKey(segments);
}

function isSteady(key: Expr): boolean {
  if (key.kind === 'path') return isSteady(key.root) && key.segments.every((one) => !one.end && isSteady(one.key));
  if (key.kind === 'template') return key.parts.every(isSteady);
  return key.kind === 'variable' || (key.kind === 'value' && typeof key.value === 'string');
}
