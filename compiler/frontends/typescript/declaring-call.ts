import type { z } from 'zod';
import type { Described, DescribedStep } from '../../../shared/app/describe.js';
import { integer, isRecord, setKey, type Value, type ValueRecord } from '../../../shared/values/value.js';
import { Code } from '../../code.js';
import { fillEnvironment } from '../../components/environment.js';
import { type Path, parseOptions } from '../../components/parse-options.js';
import { DiagnosticError, type Diagnostics } from '../../diagnostics/diagnostics.js';
import type { Place } from '../../diagnostics/source.js';
import { placeInCall } from './places.js';

/**
 * Reads the arguments of the call that declares a step. A path starts at the arguments after the step's name, so
 * `[0, 'key']` is the option `key` in `dedupe('once', { key })`. A method throws a `DiagnosticError` for what is wrong.
 */
export class DeclaringCall {
  readonly method: string;

  constructor(
    private readonly step: DescribedStep,
    readonly name: string,
    readonly place: Place,
    /** The absolute path of the app's file. */
    readonly appPath: string,
    readonly diagnostics: Diagnostics,
  ) {
    this.method = step.method;
  }

  /** What every node has. */
  get node(): { name: string; label: string; place: Place } {
    return { name: this.name, label: this.name, place: this.place };
  }

  placeOf([argument, ...rest]: Path): Place {
    return placeInCall(this.place, [Number(argument) + 1, ...rest]);
  }

  refuse(path: Path, message: string, hint?: string): never {
    throw new DiagnosticError('bad-argument', this.placeOf(path), message, hint);
  }

  is(path: Path, kind: Described['is']): boolean {
    return this.at(path)?.is === kind;
  }

  text(path: Path, what: string): string {
    const found = this.at(path);
    if (found?.is === 'scalar' && typeof found.value === 'string') return found.value;
    return this.refuse(path, `\`${this.method}\` needs ${what} here`);
  }

  /** Evaluates to the user's function at this path. */
  functionAt(path: Path): Code {
    if (!this.is(path, 'function')) this.refuse(path, `\`${this.method}\` needs a function here`);
    return this.adapted(path, 'app/find', 'functionIn');
  }

  /** Evaluates to `adapter(app, address, ...more)`, where the adapter finds what is at this path in the running app. */
  adapted(path: Path, from: string, adapter: string, ...more: unknown[]): Code {
    const address = { method: this.method, name: this.name, path };
    const app = Code.exported(this.appPath, 'default', this.place);
    const { expression, imports } = Code.of([app, address, ...more]);
    return new Code(`adapt(...${expression})`, [...imports, { from, name: adapter, as: 'adapt' }]);
  }

  /** The options in an argument, without those that are named. A function is `Code` where `mayBeFunction` allows one. */
  options(argument: number, without: readonly string[] = [], mayBeFunction = (_path: Path) => false): ValueRecord {
    const found = this.at([argument]);
    if (found === undefined || (found.is === 'scalar' && found.value === undefined)) return {};
    if (found.is !== 'record') this.refuse([argument], `the options of \`${this.name}\` must be a plain object`);
    const read = (one: Described, path: Path): Value => {
      if (one.is === 'scalar') return typeof one.value === 'bigint' ? integer(one.value) : (one.value ?? null);
      if (one.is === 'list') return one.items.map((item, at) => read(item, [...path, at]));
      if (one.is === 'function' && mayBeFunction(path)) return this.functionAt([argument, ...path]) as unknown as Value;
      if (one.is !== 'record') {
        this.refuse([argument, ...path], `\`${path.join('.')}\` cannot be ${'what' in one ? one.what : `a ${one.is}`}`);
      }
      const record: ValueRecord = {};
      for (const [key, item] of one.fields) {
        if (path.length > 0 || !without.includes(key)) setKey(record, key, read(item, [...path, key]));
      }
      return record;
    };
    const options = read(found, []);
    return isRecord(options) ? options : {};
  }

  /** Checks options from `options` against a schema. Gives nothing if they are wrong, and reports why. */
  parse<T>(schema: z.ZodType<T>, argument: number, options: ValueRecord): T | undefined {
    const { diagnostics } = this;
    const placeOf = (path: Path): Place => this.placeOf([argument, ...path]);
    const { filled, unset } = fillEnvironment(options);
    const missing = unset.filter(({ hasDefault }) => !hasDefault);
    for (const { name, path } of missing) {
      diagnostics.error('unset-variable', placeOf(path), `the environment variable ${name} is not set`);
    }
    if (missing.length > 0) return undefined;
    return parseOptions(schema, filled, { subject: `\`${this.name}\``, diagnostics, placeOf });
  }

  private at([argument, ...rest]: Path): Described | undefined {
    return rest.reduce((parent: Described | undefined, key) => {
      if (parent?.is === 'list') return parent.items[Number(key)];
      return parent?.is === 'record' ? parent.fields.find(([name]) => name === key)?.[1] : undefined;
    }, this.step.given[Number(argument)]);
  }
}
