import type { Site } from '../../../../shared/tremor/script/errors.js';
import type { Dialect } from '../../../../shared/tremor/types.js';
import { Code, type Import } from '../../../code.js';
import { describePlace, type Place } from '../../../diagnostics/source.js';

/** All text must get into generated code through this function. */
export function quote(text: string): string {
  return JSON.stringify(text);
}

/**
 * One piece of generated code, which is a function of `instance`. All instances share its imports, constants and
 * extractors, but each has its own copy of what `declare` adds.
 */
export class Program {
  private readonly imports = new Map<string, Import>();
  private readonly shared = new Map<unknown, { identifier: string; expression: string }>();
  private readonly declarations: string[] = [];
  private readonly declared = new Map<unknown, string>();
  private readonly sites: Site[] = [['']];
  private readonly places = new Map<string, Place>();

  /** The paths that the code can read from an event's text, by their identifiers. */
  readonly reads = new Map<string, readonly string[]>();

  constructor(readonly dialect: Dialect) {}

  /** The identifier of an export of a file under `shared/`. */
  use(from: string, name: string): string {
    const key = `${from}#${name}`;
    const known = this.imports.get(key) ?? { from, name, as: `${name}$${this.imports.size}` };
    this.imports.set(key, known);
    return known.as;
  }

  call(from: string, name: string, ...args: string[]): string {
    return `${this.use(from, name)}(${args.join(', ')})`;
  }

  /** An expression for plain data. Arrays and records are built once. */
  constant(value: unknown): string {
    const print = (): string => {
      const { expression, imports } = Code.of(value);
      if (imports.length === 0) return expression;
      const args = imports.map(({ from, name }) => this.use(from, name));
      return `((${imports.map(({ as }) => as).join(', ')}) => (${expression}))(${args.join(', ')})`;
    };
    if (typeof value === 'object' && value !== null) return this.share(value, print);
    return typeof value === 'number' || typeof value === 'bigint' ? `(${print()})` : print();
  }

  fieldPath(keys: readonly string[]): string {
    const create = this.call('values/json-text', 'fieldPath', JSON.stringify(keys));
    const identifier = this.share(create, () => create);
    this.reads.set(identifier, keys);
    return identifier;
  }

  /** The identifier of an expression that is evaluated once for each `key`. */
  share(key: unknown, write: () => string): string {
    const known = this.shared.get(key) ?? { expression: write(), identifier: `c${this.shared.size}` };
    this.shared.set(key, known);
    return known.identifier;
  }

  /** The identifier of a declaration that is written once for each `key`. */
  declare(key: unknown, write: (identifier: string) => string): string {
    let identifier = this.declared.get(key);
    if (identifier === undefined) {
      identifier = `f${this.declared.size}`;
      this.declared.set(key, identifier);
      const text = write(identifier);
      this.declarations.push(text);
    }
    return identifier;
  }

  /** The index in `sites` of a place where something can fail. */
  site(place: Place, callee?: string): number {
    const at = describePlace(place);
    this.places.set(at, place);
    return this.sites.push(callee === undefined ? [at] : [at, callee]) - 1;
  }

  placeOf(at: string): Place | undefined {
    return this.places.get(at);
  }

  finish(result: string): Code {
    const lines = [
      '(() => {',
      `const sites = ${JSON.stringify(this.sites)};`,
      ...Array.from(this.shared.values(), ({ identifier, expression }) => `const ${identifier} = ${expression};`),
      'return (instance) => {',
      ...this.declarations,
      `return ${result};`,
      '};',
      '})()',
    ];
    return new Code(lines.join('\n'), [...this.imports.values()]);
  }
}
