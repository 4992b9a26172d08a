import type { Place } from '../../../diagnostics/source.js';
import type { Expr, Variable } from '../syntax/tree.js';
import { type Program, quote } from './program.js';

/**
 * The ways to leave a body early, which differ with the kind of body. Each writes statements that never fall through.
 */
export interface Exits {
  emit?(value: string, port: string | undefined, place: Place): void;
  drop?(place: Place): void;
  recur?(args: readonly string[]): void;
}

/**
 * Writes the statements of one function. Each expression becomes statements plus an "atom": a literal or an identifier
 * that holds its value and can be repeated freely. The event being handled is always `ev`.
 */
export class Writer {
  /** Expressions that are written in a way of their own, each with the function that does so. */
  readonly substitutes = new Map<Expr, () => string>();
  private readonly lines: string[] = [];
  private readonly hoisted: string[] = [];
  /** For each loop that is being written, the atoms of what it keeps in memory. */
  readonly loops: (readonly string[])[] = [];
  /** Whether the code so far has a loop, or calls a user's function. */
  mayRepeatValues = false;
  assignments = 0;
  /** Whether `event` is the unchanged value of `ev`. It is then not declared, and is read from the text if possible. */
  readsText = false;
  /** How the body's own value is used. */
  resultUse: 'value' | 'result' = 'value';
  private recordName: string | undefined;
  private count = 0;
  private hasSites = false;

  constructor(
    readonly program: Program,
    public exits: Exits = {},
  ) {}

  line(text: string): void {
    this.lines.push(text);
  }

  fresh(prefix = 't'): string {
    return `${prefix}${this.count++}`;
  }

  /** Evaluates an expression at this point in the code, and returns an atom for its value. */
  keep(expression: string): string {
    const name = this.fresh();
    this.line(`const ${name} = ${expression};`);
    return name;
  }

  /** A variable for a result that several branches set. */
  slot(initial = 'null'): string {
    const name = this.fresh();
    this.line(`let ${name} = ${initial};`);
    return name;
  }

  /** A variable that is set when the function starts. */
  hoist(initial: string): string {
    const name = this.fresh();
    this.hoisted.push(`let ${name} = ${initial};`);
    return name;
  }

  /** The atom of the event's `RecordText`, which is `undefined` for an event that has none. */
  get record(): string {
    this.recordName ??= this.hoist('ev.text?.record');
    return this.recordName;
  }

  block(head: string, write: () => void): void {
    this.line(`${head} {`);
    write();
    this.line('}');
  }

  /** Writes a block. `write` is given the statement that breaks out of it. */
  escapable(write: (leave: string) => void): void {
    const label = this.fresh('b');
    this.block(`${label}:`, () => write(`break ${label};`));
  }

  /** Notes the place for an error that the next statements throw. */
  at(place: Place, callee?: string): void {
    this.hasSites = true;
    this.line(`at = ${this.program.site(place, callee)};`);
  }

  /** Calls a helper of `shared/tremor/script/`. */
  helper(file: string, name: string, ...args: string[]): string {
    return this.program.call(`tremor/script/${file}`, name, ...args);
  }

  failIf(condition: string, place: Place, error: string): void {
    this.block(`if (${condition})`, () => this.fail(place, error));
  }

  fail(place: Place, error: string): void {
    this.at(place);
    this.line(`throw ${error};`);
  }

  expectType(atom: string, type: 'boolean' | 'string', what: string, place: Place): void {
    const error = this.helper(
      'errors',
      'wrongType',
      quote(what),
      quote(type === 'string' ? 'a string' : 'a bool'),
      atom,
    );
    this.failIf(`typeof ${atom} !== "${type}"`, place, error);
  }

  declare(variable: Variable, value = 'undefined'): void {
    this.line(`let ${variable.identifier} = ${value};`);
    if (variable.edited) this.line(`let ${ownedCopy(variable)};`);
  }

  /** Writes a `try`. `onError` gets the `ScriptError`, and gives the statements of the `catch`. */
  guarded(write: () => void, onError: (error: string) => string): void {
    const start = this.lines.length;
    this.hasSites = false;
    write();
    if (!this.hasSites) return;
    this.lines.splice(start, 0, 'let at = 0;', 'try {');
    this.line(`} catch (thrown) {\n${onError(this.helper('errors', 'locate', 'thrown', 'sites[at]'))}\n}`);
  }

  toFunction(name: string, parameters: readonly string[]): string {
    return `function ${name}(${parameters.join(', ')}) {\n${[...this.hoisted, ...this.lines].join('\n')}\n}`;
  }
}

/**
 * Names the identifier that holds a private copy of a variable's record. Nothing else has seen that copy, so `let` can
 * change it in place.
 */
export function ownedCopy({ identifier }: Variable): string {
  return `${identifier}Owned`;
}

export function rethrow(error: string): string {
  return `throw ${error};`;
}
