import type { Dialect } from '../../../../shared/tremor/types.js';
import type { DiagnosticCode } from '../../../diagnostics/codes.js';
import { DiagnosticError, type Diagnostics } from '../../../diagnostics/diagnostics.js';
import type { Place } from '../../../diagnostics/source.js';
import type { Expr } from '../syntax/tree.js';
import type { Scope } from './scope.js';

/** The state that is shared by the analysis of one file and of the modules that it uses. */
export class Compilation {
  /**
   * Counts errors, and uses of anything that had one. Code is generated only for work that did not raise this count.
   */
  unresolvedCount = 0;
  /** The loaded modules, by absolute path. */
  readonly modules = new Map<string, Scope>();
  /** The absolute paths of the files being loaded, outermost first. */
  readonly loading: string[] = [];

  constructor(
    readonly dialect: Dialect,
    readonly searchPath: readonly string[],
    readonly diagnostics: Diagnostics,
  ) {}

  /** Reports an error, and returns a placeholder for the faulty expression. */
  error(code: DiagnosticCode, place: Place, message: string, hint?: string): Expr {
    this.diagnostics.error(code, place, message, hint);
    return this.unresolved(place);
  }

  unresolved(place: Place): Expr {
    this.unresolvedCount++;
    return { kind: 'unknown', place };
  }

  warning(code: DiagnosticCode, place: Place, message: string, hint?: string): void {
    this.diagnostics.warning(code, place, message, hint);
  }

  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (thrown) {
      if (!(thrown instanceof DiagnosticError)) throw thrown;
      const { code, place, message, hint } = thrown.diagnostic;
      this.error(code, place, message, hint);
      return undefined;
    }
  }

  /** Returns the result of `work`, or undefined if it met an error or something unresolved. */
  async whole<T>(work: () => Promise<T>): Promise<T | undefined> {
    const before = this.unresolvedCount;
    const result = await work();
    return this.unresolvedCount === before ? result : undefined;
  }
}

/** Maps items one at a time, which keeps diagnostics and generated names in order. */
export async function mapInOrder<From, To>(items: readonly From[], change: (item: From) => Promise<To>): Promise<To[]> {
  const results: To[] = [];
  for (const item of items) results.push(await change(item));
  return results;
}
