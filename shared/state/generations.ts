// Changes to all of a step's state, which are safe while its keeper runs and can be run again after a crash.
import type { BlobStore } from '../buffers/envelope.js';
import { type DeadDelivery, mergeLeftovers } from '../engine/delivery.js';
import { type Commit, emptyCommit, type Lines, nameOfEntry, WHOLE } from './commit.js';
import { Contents } from './contents.js';
import { heldEventsOf } from './held-events.js';
import {
  type FormerGeneration,
  type Generation,
  type Layout,
  openLayout,
  partitionName,
  partitionNames,
  recentGenerations,
  type StoredLayout,
  shortId,
  writeLayout,
} from './layout.js';
import { Ledger } from './ledger.js';
import { partitionOfKey } from './partitions.js';
import { asideKeyOf, deadLettersOf, setAside } from './set-aside.js';
import { StateLog } from './state-log.js';
import type { StateStore } from './state-store.js';

/** A busy keeper wins many races for the next version. */
const SEAL_TRIES = 100;

export interface StepState {
  readonly store: StateStore;
  /** Where oversized messages are. */
  readonly blobs: BlobStore | undefined;
  readonly step: string;
}

export interface ResetOptions {
  readonly reason: string;
  /** By default, as many as there are. */
  readonly partitions?: number | undefined;
  /** How many there are if the step has saved nothing yet. */
  readonly deployed?: number | undefined;
}

export interface Reset {
  readonly entries: number;
  readonly deadLetters: number;
  /** The keys under which the entries are set aside. */
  readonly asides: readonly string[];
}

export async function readPartitions({ store, step }: StepState, layout: Layout): Promise<StateLog[]> {
  const logs = partitionNames(step, layout).map((name) => new StateLog(store, name));
  for (const log of logs) await log.catchUp();
  return logs;
}

/** From now on no keeper can write these partitions. Their events wait. */
export async function seal(logs: readonly StateLog[]): Promise<void> {
  for (const log of logs) {
    for (let tries = 1; !log.contents.facts.sealed; tries++) {
      const { facts, outbox } = log.contents;
      await log.commit({ ...emptyCommit({ ...facts, sealed: true }), outbox }).catch(async (thrown: unknown) => {
        if (tries === SEAL_TRIES) throw thrown;
        await log.catchUp();
      });
    }
  }
}

/** Each new partition takes its keys, and what is kept about all keys, from the one old partition that had them. */
export async function splitState(state: StepState, partitions: number): Promise<void> {
  const layout = await openLayout(state.store, state.step, partitions);
  const logs = await readPartitions(state, layout);
  if (partitions === layout.partitions && !logs.some(({ contents }) => contents.facts.sealed)) return;
  if (partitions % layout.partitions !== 0) {
    throw new Error(
      `${state.step} has ${layout.partitions} partitions, which can be split only into a multiple of that; ` +
        `\`groundwire state reset ${state.step} --partitions ${partitions}\` starts it afresh`,
    );
  }
  if (logs.some(({ contents }) => contents.entries().some(({ operator }) => operator === WHOLE)))
    throw new Error(`the state of ${state.step} is still as an earlier release saved it; try again in a moment`);
  await seal(logs);
  const lines = Array.from({ length: partitions }, () => new Map<string, string | undefined>());
  for (const [old, { contents }] of logs.entries()) {
    for (const [id, text] of contents.since().lines) {
      const { key } = nameOfEntry(id);
      if (key !== '') lines[partitionOfKey(key, partitions)]?.set(id, text);
      else for (let heir = old; heir < partitions; heir += logs.length) lines[heir]?.set(id, text);
    }
  }
  await succeed(state, layout, logs, lines, layout.salt);
}

/** Sets all entries aside and forgets the marks. Events that were counted stay counted. */
export async function resetState(
  state: StepState,
  options: ResetOptions,
  sendDeadLetters: (dead: DeadDelivery[]) => Promise<void>,
): Promise<Reset> {
  const { store, step } = state;
  const layout = await openLayout(store, step, options.deployed ?? 1);
  const logs = await readPartitions(state, layout);
  await seal(logs);
  const reset = { entries: 0, deadLetters: 0, asides: [] as string[] };
  for (const log of logs) {
    const [entries, key] = [log.contents.entries(), asideKeyOf(log)];
    if (entries.length === 0) continue;
    const misfits = [{ entries, reason: options.reason, events: heldEventsOf(entries) }];
    await setAside(store, key, step, misfits);
    const dead = deadLettersOf(log.contents.facts.entryStep ?? step, key, misfits);
    if (dead.length > 0) await sendDeadLetters(dead);
    reset.entries += entries.length;
    reset.deadLetters += dead.length;
    reset.asides.push(key);
  }
  const lines = Array.from({ length: options.partitions ?? layout.partitions }, (): Lines => new Map());
  await succeed(state, layout, logs, lines, shortId());
  return reset;
}

async function succeed(
  state: StepState,
  layout: StoredLayout,
  sealed: readonly StateLog[],
  lines: readonly Lines[],
  salt: string,
): Promise<void> {
  const commits = lines.map((own, partition): Commit => {
    const owed = sealed.filter((_, old) => old % lines.length === partition).map(({ contents }) => contents.outbox);
    return { ...emptyCommit(), lines: own, outbox: mergeLeftovers(owed) };
  });
  await beginGeneration(
    state,
    { salt, former: await endGeneration(state, layout, sealed), version: layout.version },
    commits,
  );
}

/** Files all that these partitions have counted. Returns the generations in which the next must look for that. */
export async function endGeneration(
  state: StepState,
  layout: Layout,
  logs: readonly StateLog[],
): Promise<FormerGeneration[]> {
  const range = { filedUpToMs: -1, singleUpToMs: -1 };
  for (const [partition, { contents }] of logs.entries()) {
    const { filedUpToMs = -1, singleUpToMs = -1 } = await new Ledger({ ...state, layout, partition }).file(contents);
    range.filedUpToMs = Math.max(range.filedUpToMs, filedUpToMs);
    range.singleUpToMs = Math.max(range.singleUpToMs, singleUpToMs);
  }
  return [
    ...recentGenerations(layout),
    { id: layout.id, partitions: layout.partitions, ...range, endedAtMs: Date.now() },
  ];
}

/** Makes a partition of each commit. Until the last write, nothing refers to them. */
export async function beginGeneration(
  { store, step }: StepState,
  layout: Omit<StoredLayout, keyof Generation>,
  commits: readonly Commit[],
): Promise<void> {
  const next = { ...layout, id: shortId(), partitions: commits.length };
  for (const [partition, commit] of commits.entries()) {
    const contents = new Contents();
    contents.apply(commit, 1);
    await new StateLog(store, partitionName(step, next, partition)).begin(contents);
  }
  await writeLayout(store, step, next);
}
