import { type Leftovers, noLeftovers } from '../engine/delivery.js';
import type { StateEntry } from '../engine/keyed-state.js';
import { type Commit, type Facts, type Lines, toEntry } from './commit.js';
import type { StoredMarks } from './seen.js';

/** What the commits of a partition add up to. Values stay text, so nothing that a step does can change them. */
export class Contents {
  version = 0;
  facts: Facts = {};
  /** The output of the last commit, until it is known to be sent. */
  outbox: Leftovers = noLeftovers();
  /** The identities and marks that are not filed yet. */
  readonly seen = new Map<string, StoredMarks>();
  readonly marks = new Map<string, number>();
  /** Each with the version that last changed it, or a later one. */
  private readonly texts = new Map<string, { readonly text: string; readonly version: number }>();
  private readonly removedAt = new Map<string, number>();

  apply({ facts, lines, seen, marks, filed, outbox }: Commit, version: number): void {
    [this.version, this.facts, this.outbox] = [version, facts, outbox];
    for (const [id, text] of lines) {
      if (text === undefined) {
        this.texts.delete(id);
        this.removedAt.set(id, version);
      } else {
        this.texts.set(id, { text, version });
        this.removedAt.delete(id);
      }
    }
    if (filed) for (const unfiled of [this.seen, this.marks]) unfiled.clear();
    for (const [lineage, counted] of Object.entries(seen)) this.seen.set(lineage, counted);
    for (const [hash, expiresAtMs] of Object.entries(marks)) this.marks.set(hash, expiresAtMs);
  }

  textOf(id: string): string | undefined {
    return this.texts.get(id)?.text;
  }

  entries(): StateEntry[] {
    return Array.from(this.texts, ([id, { text }]) => toEntry(id, text));
  }

  /** One commit that has the effect of all after `version`, or of all that there are. */
  since(version?: number): Commit {
    const [seen, marks] = [Object.fromEntries(this.seen), Object.fromEntries(this.marks)];
    return { facts: this.facts, lines: this.linesSince(version), seen, marks, filed: true, outbox: this.outbox };
  }

  /** Removals need no record once the first part of the checkpoint is without those entries. */
  forgetRemovals(upToVersion: number): void {
    for (const [id, version] of this.removedAt) if (version <= upToVersion) this.removedAt.delete(id);
  }

  private linesSince(after: number | undefined): Lines {
    const lines = new Map<string, string | undefined>();
    this.texts.forEach(({ text, version }, id) => {
      if (after === undefined || version > after) lines.set(id, text);
    });
    if (after !== undefined) for (const [id, version] of this.removedAt) if (version > after) lines.set(id, undefined);
    return lines;
  }
}
