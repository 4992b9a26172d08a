import type { Value } from '../../../../shared/values/value.js';
import type { Place } from '../../../diagnostics/source.js';
import type { LibraryFunction } from '../library/types.js';

/** How deep expressions, blocks and modules may be inside each other. */
export const MAX_NESTING = 256;

export interface Name {
  readonly text: string;
  readonly place: Place;
}

/** `a::b::c`. */
export interface ModulePath {
  readonly modules: readonly string[];
  readonly name: string;
  readonly place: Place;
}

export type LogicalOperator = 'or' | 'xor' | 'and';
export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type Arithmetic = '^' | '&' | '<<' | '>>' | '>>>' | '+' | '-' | '*' | '/' | '%';
export type BinaryOperator = LogicalOperator | Comparison | Arithmetic;
export type UnaryOperator = '+' | '-' | 'not' | '!';
export type ReservedName = 'event' | '$' | 'state' | 'args' | 'group' | 'window';

/** A variable that holds a value while an event is handled. The analysis creates these, not the parser. */
export interface Variable {
  readonly name: string;
  readonly identifier: string;
  /** True if the variable has a value wherever it is in scope. */
  readonly alwaysSet: boolean;
  /** True if a `let` may change the variable's value in place. */
  edited: boolean;
  /** True if that value may be an array. */
  appended?: boolean;
  /** True if a `let` writes to the variable or inside it. Only noted for `event`. */
  isAssigned?: true;
}

/** A name that a pattern or a `for` case binds. */
export interface Binding extends Name {
  readonly variable?: Variable;
}

export interface Segment {
  readonly key: Expr;
  /** When this is set, the segment is the slice from `key` up to `end`. */
  readonly end?: Expr | undefined;
  readonly place: Place;
}

export interface Field {
  readonly key: Expr;
  readonly value: Expr;
}

export interface BytesPart {
  readonly value: Expr;
  readonly type: 'unsigned' | 'signed' | 'binary';
  readonly littleEndian: boolean;
  /** The size of an integer in bits, or of a binary in bytes. For a binary, 0 means all of it. */
  readonly size: number;
}

export interface PatchStep {
  readonly operation: 'insert' | 'upsert' | 'update' | 'erase' | 'move' | 'copy' | 'merge' | 'default';
  readonly key: Expr | undefined;
  /** For `move` and `copy`, this is the second key. */
  readonly value: Expr | undefined;
  readonly place: Place;
}

export type Pattern =
  | { readonly kind: 'any' }
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly value: Expr }
  | { readonly kind: 'extract'; readonly extractor: string; readonly format: string; readonly place: Place }
  | { readonly kind: 'record'; readonly fields: readonly FieldPattern[] }
  | { readonly kind: 'array'; readonly items: readonly Pattern[] }
  | { readonly kind: 'tuple'; readonly items: readonly Pattern[]; readonly open: boolean };

export interface FieldPattern {
  readonly key: string;
  readonly alias?: string | undefined;
  /** An `absent` test has no pattern. */
  readonly pattern: Pattern | undefined;
}

export interface Case {
  readonly guard: Expr | undefined;
  readonly body: readonly Expr[];
}

export interface MatchCase extends Case {
  readonly pattern: Pattern;
  /**
   * With `spread`, the bindings are a function's parameters: one for each item of the tuple pattern, set after the
   * guard.
   */
  readonly bindings: readonly Binding[];
  readonly spread?: boolean;
}

export interface ForCase extends Case {
  /** The names of the key and the item. A `default` case has none. */
  readonly bindings: readonly Binding[];
}

/** An analysed body, from which one JavaScript function is generated. */
export interface Routine {
  readonly body: readonly Expr[];
  readonly locals: readonly Variable[];
  readonly event: Variable;
  readonly meta: Variable;
  readonly usesState: boolean;
  readonly writesState: boolean;
  /** The ports that the body's `emit`s name as literals. */
  readonly ports: readonly Name[];
}

export interface UserFunction {
  readonly parameters: readonly Variable[];
  /** The variable that takes the arguments after the named ones. */
  readonly rest: Variable | undefined;
  readonly routine: Routine;
  readonly pure: boolean;
}

type Written =
  | { kind: 'value'; value: Value; fromArgs?: boolean }
  | { kind: 'template'; parts: readonly Expr[] }
  | { kind: 'array'; items: readonly Expr[] }
  | { kind: 'record'; fields: readonly Field[] }
  | { kind: 'bytes'; parts: readonly BytesPart[] }
  | { kind: 'reserved'; name: ReservedName }
  | { kind: 'name'; path: ModulePath }
  | { kind: 'path'; root: Expr; segments: readonly Segment[] }
  | { kind: 'present'; path: Expr }
  | { kind: 'unary'; operator: UnaryOperator; operand: Expr }
  | { kind: 'binary'; operator: BinaryOperator; left: Expr; right: Expr }
  | { kind: 'call'; path: ModulePath; args: readonly Expr[] }
  | { kind: 'recur'; args: readonly Expr[] }
  | { kind: 'merge'; target: Expr; changes: Expr }
  | { kind: 'patch'; target: Expr; steps: readonly PatchStep[] }
  | { kind: 'match'; subject: Expr; cases: readonly MatchCase[] }
  | { kind: 'for'; subject: Expr; cases: readonly ForCase[]; initial: Expr | undefined; operator: BinaryOperator }
  | { kind: 'let'; root: Expr; segments: readonly Segment[]; value: Expr }
  | { kind: 'emit'; value: Expr; port: Expr | undefined }
  | { kind: 'drop' };

/**
 * The nodes that analysis puts in place of names and calls. `unknown` stands for an expression that had an error or
 * needs arguments that are not known yet.
 */
type Analysed =
  | { kind: 'variable'; variable: Variable }
  | { kind: 'state' }
  | { kind: 'library-call'; label: string; callee: LibraryFunction; args: readonly Expr[] }
  | { kind: 'user-call'; callee: UserFunction; args: readonly Expr[] }
  | { kind: 'unknown' };

export type Expr = Readonly<Written | Analysed> & { readonly place: Place };
export type ExprOf<Kind extends Expr['kind']> = Extract<Expr, { kind: Kind }>;

export function showPath({ modules, name }: Omit<ModulePath, 'place'>): string {
  return [...modules, name].join('::');
}

/** Returns a key that is equal for two trees with the same meaning, whatever their place and layout. */
export function treeKey(tree: unknown): string {
  return JSON.stringify(tree, (key, item: unknown) => {
    if (key === 'place' && typeof item === 'object' && item !== null && 'file' in item) return undefined;
    return typeof item === 'bigint' ? `${item}n` : item;
  });
}

/** Whether any part of a tree, or of a function that it calls, is as wanted. */
export function contains(tree: unknown, isWanted: (item: Readonly<Record<string, unknown>>) => boolean): boolean {
  const items = new Set([tree]);
  for (const item of items) {
    if (typeof item !== 'object' || item === null) continue;
    const fields = item as Readonly<Record<string, unknown>>;
    if (isWanted(fields)) return true;
    if (fields.kind !== 'value') for (const key in fields) if (key !== 'place') items.add(fields[key]);
  }
  return false;
}
