import type { KeyedState, Misfit, StateChange, StateEntry } from '../../engine/keyed-state.js';
import { messageOf } from '../../failure.js';
import { storeValue } from '../../values/stored.js';
import { isRecord, type Value } from '../../values/value.js';
import type { Change, PartEntries } from './part-entries.js';
import type { PipelinePart } from './pipeline.js';
import { byOperator, misfitOf, type PartIdentity, type SavedPart, splitSaved, successors } from './saved-parts.js';

export interface StatefulPart extends PartIdentity {
  readonly part: PipelinePart;
}

interface Tracked extends StatefulPart {
  readonly entries: PartEntries;
  /** What its heading holds in the store. Missing if nothing of it is stored under its name. */
  stored?: { readonly common: Value } | undefined;
}

/** For a node whose state is too small to be worth splitting. */
function inOnePiece(part: PipelinePart): PartEntries {
  return { common: () => part.save(), all: () => [], load: (common) => part.restore(common), takeChanges: () => [] };
}

function headingOf({ shape, wording }: PartIdentity, common: Value): Value {
  return wording === undefined ? { shape, common } : { shape, wording, common };
}

/** The state of a query, as entries of its nodes. */
export class PipelineState implements KeyedState {
  private readonly parts: readonly Tracked[];
  private isRecording = false;
  /** Stored entries that no node answers for any more. */
  private stale: Omit<StateEntry, 'value'>[] = [];
  declare partitionKey?: NonNullable<KeyedState['partitionKey']>;

  constructor(parts: readonly StatefulPart[]) {
    this.parts = parts.map((one) => ({ ...one, entries: one.part.entries ?? inOnePiece(one.part) }));
  }

  load(entries: Iterable<StateEntry>): Misfit[] {
    const saved = byOperator(entries);
    const heirs = successors(saved, this.parts);
    const misfits = saved.flatMap((old) => {
      const heir = heirs.get(old);
      const fault = heir ? fill(heir, old) : this.whyUnwanted(old);
      const isAsStored = heir?.name === old.name && heir.wording === old.wording && old.heading.whole === undefined;
      if (isAsStored && fault === undefined) heir.stored = { common: old.heading.common ?? null };
      else this.stale = this.stale.concat(old.entries);
      return fault === undefined ? [] : misfitOf(old, fault);
    });
    this.isRecording = true;
    for (const part of this.parts) part.entries.takeChanges();
    return misfits;
  }

  apply(changes: readonly StateChange[]): boolean {
    for (const operator of new Set(changes.map((change) => change.operator))) {
      const part = this.parts.find(({ name }) => name === operator);
      if (!part?.stored || !part.entries.apply) return false;
      const own = changes.filter((change) => change.operator === operator);
      const changed = own.find(({ key }) => key === '');
      const heading = changed ? changed.value : headingOf(part, part.stored.common);
      if (!isRecord(heading) || heading.shape !== part.shape || heading.wording !== part.wording) return false;
      const { common = null } = heading;
      const keyed = own.filter(({ key }) => key !== '').map(({ key, value }): Change => [key, value]);
      part.entries.apply(common, keyed);
      part.stored = { common };
    }
    return true;
  }

  fromSaved(saved: Value): StateEntry[] {
    return splitSaved(saved);
  }

  takeChanges(): StateChange[] {
    if (!this.isRecording) return [];
    const changes = this.parts.flatMap((part) =>
      changesOf(part).map(([key, value]) => ({ operator: part.name, key, value })),
    );
    if (this.stale.length === 0) return changes;
    const idOf = ({ operator, key }: Omit<StateEntry, 'value'>): string => JSON.stringify([operator, key]);
    const gone = this.stale.splice(0).map(({ operator, key }): StateChange => ({ operator, key, value: undefined }));
    return [...new Map([...gone, ...changes].map((change) => [idOf(change), change])).values()];
  }

  *entries(): Iterable<StateEntry> {
    for (const part of this.parts) {
      yield { operator: part.name, key: '', value: headingOf(part, part.entries.common()) };
      for (const [key, value] of part.entries.all()) yield { operator: part.name, key, value };
    }
  }

  /** Call this before the nodes' state is replaced as a whole. */
  forgetStored(): void {
    if (!this.isRecording) return;
    this.stale = [...this.takeChanges(), ...this.entries()];
    for (const part of this.parts) part.stored = undefined;
  }

  private whyUnwanted({ name }: SavedPart): string {
    return `\`${name}\` ${this.parts.some((part) => part.name === name) ? 'has changed' : 'is gone'}`;
  }
}

/** Returns what was wrong, if the node could not take the state. It is then as it was. */
function fill({ part, entries }: Tracked, { name, heading, keyed }: SavedPart): string | undefined {
  const fresh = part.save();
  try {
    if (heading.whole === undefined) entries.load(heading.common ?? null, keyed);
    else part.restore(heading.whole);
    return undefined;
  } catch (thrown) {
    part.restore(fresh);
    return `the state of \`${name}\` cannot be read: ${messageOf(thrown)}`;
  }
}

function changesOf(part: Tracked): Change[] {
  const { entries, stored } = part;
  const changes = entries.takeChanges();
  const common = entries.common();
  part.stored = { common };
  if (!stored) return [['', headingOf(part, common)], ...entries.all()];
  const isSame = Object.is(common, stored.common) || storeValue(common) === storeValue(stored.common);
  return isSame ? changes : [['', headingOf(part, common)], ...changes];
}
