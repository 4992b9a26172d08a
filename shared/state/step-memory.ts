import type { Connector } from '../connectors/kit/connector.js';
import type { Engine } from '../engine/engine.js';
import type { KeyedState, Marks, Misfit, StateChange, StateEntry } from '../engine/keyed-state.js';
import type { Pipeline } from '../engine/pipeline.js';
import { PipelineNode } from '../engine/pipeline-node.js';
import { messageOf } from '../failure.js';
import type { Value } from '../values/value.js';
import { type Lines, nameOfEntry, toEntry, toLines, WHOLE } from './commit.js';
import type { Contents } from './contents.js';

export interface Loaded {
  readonly misfits: readonly Misfit[];
  /** What must be committed for the stored entries to be those of the step. */
  readonly changes: readonly StateChange[];
}

const gone = ({ operator, key }: StateEntry): StateChange => ({ operator, key, value: undefined });

/** What the stateful step of an engine remembers, as entries. A step that has none has one, with all that it saves. */
export class StepMemory {
  private stateful: Pick<Connector, 'save' | 'restore'> = {};

  constructor(
    private readonly engine: Engine,
    private readonly marks: Marks,
  ) {}

  get pipeline(): Pipeline | undefined {
    const [node] = this.engine.nodes.values();
    return node instanceof PipelineNode ? node.pipeline : undefined;
  }

  get stepName(): string {
    return [...this.engine.nodes.keys()][0] ?? '';
  }

  /** Starts the step afresh from what is stored. */
  async load(contents: Contents): Promise<Loaded> {
    await this.reset();
    const entries = contents.entries();
    const whole = entries.find(({ operator }) => operator === WHOLE);
    const state = this.pipeline?.state;
    if (state && !whole) {
      const misfits = state.load(entries);
      return { misfits, changes: misfits.flatMap((misfit) => misfit.entries.map(gone)) };
    }
    try {
      if (entries.length > (whole ? 1 : 0)) throw new Error('it is that of another kind of step');
      if (whole && state) return await this.migrate(state, whole);
      if (whole) this.stateful.restore?.(whole.value);
      return { misfits: [], changes: [] };
    } catch (thrown) {
      await this.reset();
      this.pipeline?.state?.load([]);
      return { misfits: [{ entries, reason: messageOf(thrown), events: [] }], changes: entries.map(gone) };
    }
  }

  /** Gives the step what another writer has changed. If it cannot take that, it must be loaded again. */
  follow(ids: ReadonlySet<string>, contents: Contents): boolean {
    if (ids.size === 0) return true;
    const changes = Array.from(ids, (id): StateChange => {
      const text = contents.textOf(id);
      return text === undefined ? { ...nameOfEntry(id), value: undefined } : toEntry(id, text);
    });
    try {
      return this.pipeline?.state?.apply?.(changes) ?? false;
    } catch {
      return false;
    }
  }

  /** What differs from `contents`, after the changes that are given. */
  takeChanges(contents: Contents, earlier: readonly StateChange[] = []): Lines {
    const own = this.pipeline?.state?.takeChanges() ?? [{ operator: WHOLE, key: '', value: this.stateful.save?.() }];
    const lines = toLines([...earlier, ...own]);
    for (const [id, text] of lines) if (text === contents.textOf(id)) lines.delete(id);
    return lines;
  }

  private async reset(): Promise<void> {
    this.engine.reset();
    this.stateful = this.pipeline ?? (await this.engine.connector(this.stepName).get());
    this.pipeline?.state?.useMarks?.(this.marks);
  }

  private async migrate(state: KeyedState, whole: StateEntry): Promise<Loaded> {
    const entries = state.fromSaved?.(whole.value) ?? this.restored(state, whole.value);
    await this.reset();
    const fresh = this.pipeline?.state as KeyedState;
    const misfits = fresh.load(entries);
    return { misfits, changes: [gone(whole), ...fresh.entries()] };
  }

  private restored(state: KeyedState, saved: Value): StateEntry[] {
    this.stateful.restore?.(saved);
    return [...state.entries()];
  }
}
