import { createHash } from 'node:crypto';
import type { Diagnostics } from '../../diagnostics/diagnostics.js';
import { describePlace } from '../../diagnostics/source.js';
import { suggest } from '../../diagnostics/suggest.js';
import type { Name } from './forms.js';
import type { Wiring } from './load.js';

export interface WireContext {
  readonly diagnostics: Diagnostics;
  readonly searchPath: readonly string[];
  /** The type names of the built-in connectors. */
  readonly builtIn: { readonly monitor: readonly string[]; readonly sink: readonly string[] };
  readonly wiring: Wiring;
}

/** The declared things of one kind. Reports duplicates and unknown names. */
export class Namespace<T> {
  private readonly entries = new Map<string, { name: Name; value: T }>();

  constructor(
    private readonly kind: 'buffer' | 'handler' | 'monitor' | 'sink',
    private readonly context: WireContext,
  ) {}

  get values(): T[] {
    return [...this.entries.values()].map(({ value }) => value);
  }

  get(text: string): T | undefined {
    return this.entries.get(text)?.value;
  }

  declare(name: Name, value: T): void {
    const first = this.entries.get(name.text);
    if (!first) {
      this.entries.set(name.text, { name, value });
      return;
    }
    const hint = `the first is at ${describePlace(first.name.place)}; give each its own name`;
    this.context.diagnostics.error(
      'duplicate-name',
      name.place,
      `the ${this.kind} \`${name.text}\` is declared twice`,
      hint,
    );
  }

  find({ text, place }: Name, advice?: string): T | undefined {
    if (!this.entries.has(text) && !this.context.wiring.mayHide(text)) {
      const hint = [suggest(text, this.entries.keys()), advice].filter(Boolean).join(' Or: ');
      this.context.diagnostics.error(`unknown-${this.kind}`, place, `there is no ${this.kind} \`${text}\``, hint);
    }
    return this.get(text);
  }
}

/**
 * Picks a unique name from each list of candidates: the first that no other list has at the same index. Names thus
 * do not depend on the order of declarations. Equal lists are interchangeable, so their names are numbered.
 */
export function distinctNames(candidates: readonly (readonly string[])[]): string[] {
  const counts = new Map<string, number>();
  const count = (key: string): number => counts.set(key, (counts.get(key) ?? 0) + 1).get(key) as number;
  for (const names of candidates) for (const [rank, name] of names.entries()) count(`${rank} ${name}`);
  return candidates.map((names) => {
    const name = names.find((name, rank) => counts.get(`${rank} ${name}`) === 1) ?? names.at(-1) ?? '';
    const copy = count(`taken ${name}`);
    return copy === 1 ? name : `${name}~${copy}`;
  });
}

export function isTypoOf(written: string, meant: string): boolean {
  return suggest(written, [meant])?.startsWith('did you mean') ?? false;
}

export function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}
