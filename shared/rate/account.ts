import type { StateRecord } from '../state/state-store.js';
import { Ledger } from './ledger.js';
import type { Rate, RateAccounts } from './limit.js';

const MOST_TRIES = 30;
/** A copy this young is likely still the stored one, so a change is tried on it without a read. */
const YOUNG_MS = 250;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** One ledger in the store that all instances share. Each change is a conditional write, tried again after a conflict. */
export class Account {
  /** No permit is free before this time, so asking the store is of no use. */
  blockedUntilMs = 0;
  private copy: { readonly record: StateRecord | undefined; readonly atMs: number } | undefined;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly accounts: RateAccounts,
    private readonly key: string,
    private readonly rate: Rate,
  ) {}

  /** `change` may be called several times. Only its last call counts. */
  update<T>(change: (ledger: Ledger) => T): Promise<T> {
    const result = this.last.then(() => this.apply(change));
    this.last = result.catch(() => {});
    return result;
  }

  private async apply<T>(change: (ledger: Ledger) => T): Promise<T> {
    let isFresh = this.copy === undefined || Date.now() - this.copy.atMs > YOUNG_MS;
    let record = isFresh ? await this.read() : this.copy?.record;
    for (let tries = 1; ; tries++, isFresh = true) {
      const ledger = new Ledger(record?.body, this.rate, this.accounts.skewMs, Date.now());
      const before = ledger.toString();
      const result = change(ledger);
      const next = { version: (record?.version ?? 0) + 1, body: ledger.toString() };
      if (next.body === before) {
        if (isFresh) return result;
        record = await this.read();
        continue;
      }
      try {
        await this.accounts.store.putNextVersion(this.key, next, { expires: true });
        this.copy = { record: next, atMs: Date.now() };
        return result;
      } catch (thrown) {
        if (tries > 2) await sleep(Math.random() * 5 * tries);
        const stored = await this.read();
        // If nobody else has written, it was no conflict.
        if (stored?.version === record?.version || tries >= MOST_TRIES) throw thrown;
        record = stored;
      }
    }
  }

  private async read(): Promise<StateRecord | undefined> {
    const record = (await this.accounts.store.read([this.key])).get(this.key);
    this.copy = { record, atMs: Date.now() };
    return record;
  }
}
