import { RECORD_LIFETIME_MS, type StateStore } from './state-store.js';

/** One set of partitions. A step gets a new one when its state is split or reset. */
export interface Generation {
  /** Empty for the single partition that a step has always had. */
  readonly id: string;
  readonly partitions: number;
}

/** How far the identities of a generation can be in its records. */
export interface FiledRange {
  /** No lineage of a later time is filed. */
  readonly filedUpToMs?: number | undefined;
  /** Format 1 filed each lineage by itself, also one that has a time. None of those is later than this. */
  readonly singleUpToMs?: number | undefined;
}

export interface FormerGeneration extends Generation, FiledRange {
  readonly endedAtMs: number;
}

/** How a step's state is split. This decides, and not the setting, so that no deployment can part a key from its state. */
export interface Layout extends Generation {
  /** Part of the key of each mark, so that a reset forgets them all at once. */
  readonly salt: string;
  /** Events that these counted may still be delivered again. */
  readonly former: readonly FormerGeneration[];
  /** The salt of the state that `groundwire move` made this one from, so that it is not moved twice. */
  readonly movedFrom?: string | undefined;
}

export interface StoredLayout extends Layout {
  /** 0 if it is not stored yet. */
  readonly version: number;
}

/** The generations whose records of counted events have not expired. */
export function recentGenerations({ former }: Layout): FormerGeneration[] {
  return former.filter(({ endedAtMs }) => Date.now() - endedAtMs < RECORD_LIFETIME_MS);
}

export function shortId(): string {
  return crypto.randomUUID().slice(0, 8);
}

/** What the keys of a partition's records have after their kind. */
export function partitionName(step: string, { id }: Generation, partition: number): string {
  return id === '' ? step : `${step}:${id}.${partition}`;
}

export function partitionNames(step: string, generation: Generation): string[] {
  return Array.from({ length: generation.partitions }, (_, partition) => partitionName(step, generation, partition));
}

/** Missing for a step that has saved nothing. Format 1 had one partition, and no record to say so. */
export async function readLayout(store: StateStore, step: string): Promise<StoredLayout | undefined> {
  const records = await store.read([`layout:${step}`, `state:${step}`]);
  const record = records.get(`layout:${step}`);
  if (record) return { ...(JSON.parse(record.body) as Layout), version: record.version };
  return records.size > 0 ? firstLayout(1) : undefined;
}

/** Fails if the layout has been changed since `version` was read. */
export async function writeLayout(store: StateStore, step: string, next: StoredLayout): Promise<StoredLayout> {
  const { version, ...layout } = next;
  await store.putNextVersion(`layout:${step}`, { version: version + 1, body: JSON.stringify(layout) });
  return { ...layout, version: version + 1 };
}

/** `partitions` counts only for a step that has no state yet. */
export async function openLayout(store: StateStore, step: string, partitions: number): Promise<StoredLayout> {
  const layout = (await readLayout(store, step)) ?? firstLayout(partitions);
  return layout.version > 0 ? layout : writeLayout(store, step, layout);
}

function firstLayout(partitions: number): StoredLayout {
  return { id: partitions === 1 ? '' : shortId(), partitions, salt: shortId(), former: [], version: 0 };
}
