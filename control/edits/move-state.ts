import type { KeptState } from '../../local/store/move.js';
import { type BlobStore, unwrap, wrap } from '../../shared/buffers/envelope.js';
import { type Delivery, type Leftovers, mergeLeftovers, noLeftovers } from '../../shared/engine/delivery.js';
import { type Commit, emptyCommit } from '../../shared/state/commit.js';
import {
  beginGeneration,
  endGeneration,
  readPartitions,
  type StepState,
  seal,
} from '../../shared/state/generations.js';
import { heldEventsOf } from '../../shared/state/held-events.js';
import {
  type FormerGeneration,
  openLayout,
  readLayout,
  type StoredLayout,
  shortId,
} from '../../shared/state/layout.js';
import { deadLettersOf, setAside } from '../../shared/state/set-aside.js';
import type { StateLog } from '../../shared/state/state-log.js';
import type { StateStore } from '../../shared/state/state-store.js';
import { toText } from '../../shared/values/bytes.js';
import { type FoundRecord, type StateTable, unlessTableIsGone } from '../state/state-table.js';
import type { Rename } from './renames.js';

/** How the key of a record goes on after its step, in any generation but the first. */
const OF_LATER_GENERATION = /^[\da-f]{8}\.\d+:/;

/** Where one stateful step's records are. */
export interface StatePlace {
  readonly table: Pick<StateTable, 'scan' | 'remove'> & { readonly store: StateStore };
  readonly step: string;
}

/** Gives a step's saved state, and its records of what it has counted, to a step of a deployed app. */
export class StateMove {
  private readonly source: StepState;
  private readonly target: StepState;

  constructor(
    readonly from: StatePlace,
    readonly to: StatePlace,
    private readonly blobs: BlobStore,
  ) {
    this.source = { store: from.table.store, blobs, step: from.step };
    this.target = { store: to.table.store, blobs, step: to.step };
  }

  async isContested(): Promise<boolean> {
    const [old, current] = [await this.oldLayout(), await this.newLayout()];
    return old !== undefined && current !== undefined && current.movedFrom !== old.salt;
  }

  newLayout(): Promise<StoredLayout | undefined> {
    return readLayout(this.target.store, this.to.step);
  }

  /** Says whether there was any state. A keeper that runs meanwhile is stopped first, so it loses nothing. */
  async run(kept: KeptState | undefined, rename: Rename): Promise<boolean> {
    const { store, step } = this.source;
    if ((await this.oldLayout()) === undefined) return false;
    // A state of format 1 has no salt until its layout is stored.
    const old = await openLayout(store, step, 1);
    const current = await this.newLayout();
    if (current?.movedFrom !== old.salt) {
      if (current && kept === undefined) throw contested(this);
      await this.join(old, current, kept, rename);
    }
    for (const key of [`state:${step}`, `layout:${step}`]) await this.from.table.remove(key);
    return true;
  }

  private oldLayout(): Promise<StoredLayout | undefined> {
    return readLayout(this.source.store, this.from.step).catch(unlessTableIsGone);
  }

  /** The entries of one state go on. What either has counted stays counted, and what either owes is still sent. */
  private async join(
    old: StoredLayout,
    current: StoredLayout | undefined,
    kept: KeptState | undefined,
    rename: Rename,
  ): Promise<void> {
    const { source, target } = this;
    const oldLogs = await readPartitions(source, old);
    const former = await this.copyFiled(await endGeneration(source, old, oldLogs));
    const newLogs = current ? await readPartitions(target, current) : [];
    await seal(newLogs);
    if (current) former.push(...(await endGeneration(target, current, newLogs)));

    const [{ salt }, goingOn, givenUp] =
      current && kept === 'to' ? [current, newLogs, oldLogs] : [old, oldLogs, newLogs];
    const owed = [
      ...oldLogs.map(({ contents }) => renamed(contents.outbox, rename)),
      ...newLogs.map(({ contents }) => contents.outbox),
      await this.setAside(givenUp, rename),
    ];
    // No wake-up is noted as coming, so each partition sends its own.
    const commits = goingOn.map(
      ({ contents }, partition): Commit => ({
        ...emptyCommit({ held: contents.facts.held }),
        lines: contents.since().lines,
        outbox: mergeLeftovers(owed.filter((_, at) => at % goingOn.length === partition)),
      }),
    );
    await beginGeneration(target, { salt, former, movedFrom: old.salt, version: current?.version ?? 0 }, commits);
  }

  /** Returns the dead letters for the events that these held whole. */
  private async setAside(logs: readonly StateLog[], rename: Rename): Promise<Leftovers> {
    const { store, step } = this.target;
    const key = `aside:state:${step}:${Date.now()}`;
    const misfits = logs
      .map(({ contents }) => contents.entries())
      .filter((entries) => entries.length > 0)
      .map((entries) => ({
        ...{ entries, events: heldEventsOf(entries) },
        reason: '`groundwire move` kept the state of the other step',
      }));
    if (misfits.length > 0) await setAside(store, key, step, misfits);
    const shared = logs.map(({ contents }) => contents.facts.entryStep).find(Boolean);
    return { ...noLeftovers(), dead: deadLettersOf(shared ? rename(shared) : step, key, misfits) };
  }

  /** Returns the generations as the copies name them. Both steps have a first one, so the old step's gets an id. */
  private async copyFiled(generations: readonly FormerGeneration[]): Promise<FormerGeneration[]> {
    const { store, step } = this.target;
    const wrapping = { maxBytes: store.maxBytes, compress: store.compress, blobs: this.blobs };
    const firstId = shortId();
    for (const kind of ['seen', 'mark']) {
      const prefix = `${kind}:${this.from.step}:`;
      const copy = async ({ key, version, body, expiresAtMs }: FoundRecord): Promise<void> => {
        const opened = await unwrap(body, this.blobs);
        const record = { version, body: opened ? await wrap('state', toText(opened.content), wrapping) : body };
        const rest = key.slice(prefix.length);
        const generation = kind === 'seen' && !OF_LATER_GENERATION.test(rest) ? `${firstId}.0:` : '';
        await store.putExpiring(`${kind}:${step}:${generation}${rest}`, record, expiresAtMs);
      };
      for await (const records of this.from.table.scan(prefix))
        while (records.length > 0) await Promise.all(records.splice(0, store.writesAtOnce).map(copy));
    }
    return generations.map((one) => ({ ...one, id: one.id || firstId }));
  }
}

function renamed({ forwarded, waiting, dead }: Leftovers, rename: Rename): Leftovers {
  const readdressed = (delivery: Delivery): Delivery => ({ ...delivery, step: rename(delivery.step) });
  return {
    forwarded: forwarded.map(readdressed),
    waiting: waiting.map(readdressed),
    dead: dead.map((one) => ({ ...one, delivery: readdressed(one.delivery) })),
  };
}

export function contested({ from, to }: StateMove): Error {
  return new Error(
    `both the old ${from.step} and the new ${to.step} have saved state; ` +
      'choose with `--state from` or `--state to`, and the other is set aside',
  );
}
