import { RECORD_LIFETIME_MS, type StateRecord, type StateStore } from '../../shared/state/state-store.js';
import type { AppStore } from './app-store.js';
import type { Store } from './store.js';

const KEYS_A_SWEEP = 500;
const SWEEP_MS = 1000;
const LARGE_AND_LASTING = /^(?:@app:[^:]*:)?(?:state|log|part|aside):/;
/** How the name of a partition ends once its step has been reset. */
export const LATER_GENERATION = /:[\da-f]{8}\.\d+$/;

interface StoredRecord extends StateRecord {
  readonly expiresAtMs?: number;
}

export class LocalState implements StateStore {
  readonly maxBytes = Infinity;
  readonly compress = false;
  readonly blobs = undefined;
  readonly writesAtOnce = Infinity;
  private gathering: { readonly all: [string, StoredRecord][]; readonly written: Promise<void> } | undefined;

  constructor(private readonly store: () => Promise<AppStore>) {}

  async read(keys: readonly string[]): Promise<Map<string, StateRecord>> {
    const app = await this.store();
    return new Map(
      keys.flatMap((key) => {
        const record = app.store.records.get(app.keyOf(key)) as StateRecord | undefined;
        return record ? [[key, record]] : [];
      }),
    );
  }

  async putNextVersion(key: string, record: StateRecord, { expires } = { expires: false }): Promise<void> {
    const kept = expires ? { ...record, expiresAtMs: Date.now() + RECORD_LIFETIME_MS } : record;
    if (!(await this.putIf(key, kept, (stored) => stored === record.version - 1))) {
      throw new Error(`another process has written ${key}`);
    }
  }

  async putLaterVersion(key: string, record: StateRecord): Promise<void> {
    if (!(await this.putIf(key, record, (stored) => stored < record.version))) {
      throw new Error(`another process has written ${key}`);
    }
  }

  /** Calls that come together share a transaction. */
  putExpiring(key: string, record: StateRecord, expiresAtMs = Date.now() + RECORD_LIFETIME_MS): Promise<void> {
    if (this.gathering === undefined) {
      const all: [string, StoredRecord][] = [];
      const written = new Promise(setImmediate).then(async () => {
        this.gathering = undefined;
        const app = await this.store();
        app.store.write(() => {
          for (const [one, next] of all) putIf(app, one, next, (stored) => stored <= next.version);
        });
      });
      this.gathering = { all, written };
    }
    this.gathering.all.push([key, expiresAtMs < Infinity ? { ...record, expiresAtMs } : record]);
    return this.gathering.written;
  }

  private async putIf(key: string, record: StoredRecord, allows: (storedVersion: number) => boolean): Promise<boolean> {
    const app = await this.store();
    return app.store.write(() => putIf(app, key, record, allows));
  }
}

/** A state of format 1 has no layout. */
export function stepsWithState(app: AppStore): string[] {
  const names = ['layout', 'state'].flatMap((kind) => app.recordNames(kind).map((name) => name.slice(kind.length + 1)));
  return [...new Set(names)].filter((name) => !LATER_GENERATION.test(name)).sort();
}

function putIf(app: AppStore, key: string, record: StoredRecord, allows: (storedVersion: number) => boolean): boolean {
  const { records } = app.store;
  if (!allows((records.get(app.keyOf(key)) as StateRecord | undefined)?.version ?? 0)) return false;
  if (isExpired(record)) records.removeSync(app.keyOf(key));
  else records.putSync(app.keyOf(key), record);
  return true;
}

function isExpired(record: unknown): boolean {
  return ((record as StoredRecord | undefined)?.expiresAtMs ?? Infinity) < Date.now();
}

/** Removes expired records, a few at a time, so that a store with millions holds nothing up. */
export class Sweeper {
  private start: string | undefined;
  private dueAtMs = 0;

  sweep(store: Store): void {
    if (Date.now() < this.dueAtMs) return;
    const { records } = store;
    const keys = [...records.getKeys({ ...(this.start && { start: this.start }), limit: KEYS_A_SWEEP })];
    this.start = keys[KEYS_A_SWEEP - 1];
    const expired = keys.filter((key) => !LARGE_AND_LASTING.test(key) && isExpired(records.get(key)));
    this.dueAtMs = expired.length > 0 ? 0 : Date.now() + SWEEP_MS;
    if (expired.length === 0) return;
    // Another process may have written one anew meanwhile.
    store.write(() => expired.map((key) => isExpired(records.get(key)) && records.removeSync(key)));
  }
}
