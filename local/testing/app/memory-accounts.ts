import type { RateAccounts } from '../../../shared/rate/limit.js';
import type { StateRecord } from '../../../shared/state/state-store.js';

/** The accounts of a case, which has one exact clock. */
export function memoryAccounts(): RateAccounts {
  const records = new Map<string, StateRecord>();
  return {
    skewMs: 0,
    store: {
      read: async (keys) =>
        new Map(keys.flatMap((key) => (records.has(key) ? [[key, records.get(key) as StateRecord]] : []))),
      async putNextVersion(key, record) {
        if (record.version !== (records.get(key)?.version ?? 0) + 1) throw new Error(`${key} has been written since`);
        records.set(key, record);
      },
    },
  };
}
