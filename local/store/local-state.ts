import { RECORD_LIFETIME_MS, type StateRecord, type StateStore } from '../../shared/state/state-store.js';
import type { AppStore } from './app-store.js';
import type { Store } from './store.js';

interface StoredRecord extends StateRecord {
  readonly expiresAtMs?: number;
}

export class LocalState implements StateStore {
  readonly maxBytes = Infinity;
  readonly compress = false;
  readonly blobs = undefined;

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

  async putExpiring(key: string, record: StateRecord): Promise<void> {
    await this.putIf(
      key,
      { ...record, expiresAtMs: Date.now() + RECORD_LIFETIME_MS },
      (stored) => stored <= record.version,
    );
  }

  private async putIf(key: string, record: StoredRecord, allows: (storedVersion: number) => boolean): Promise<boolean> {
    const app = await this.store();
    const { store } = app;
    return store.write(() => {
      const isAllowed = allows((store.records.get(app.keyOf(key)) as StateRecord | undefined)?.version ?? 0);
      if (isAllowed) store.records.putSync(app.keyOf(key), record);
      return isAllowed;
    });
  }
}

export function removeExpiredRecords(store: Store): void {
  const isExpired = (value: unknown): boolean => ((value as StoredRecord).expiresAtMs ?? Infinity) < Date.now();
  const expired = [...store.records.getRange().filter(({ value }) => isExpired(value))];
  if (expired.length > 0) store.write(() => expired.map(({ key }) => store.records.removeSync(key)));
}
