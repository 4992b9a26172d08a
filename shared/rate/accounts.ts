import type { Host } from '../engine/host.js';
import type { Job } from '../engine/job.js';
import { Account } from './account.js';
import { RATE_RECORDS, type RateAccounts, type RateLimit } from './limit.js';

const MOST_KEPT = 10_000;
/** Parts a sink's name from the hash of a key, in the name of a record. */
export const KEY_MARK = '#key:';

/** The accounts of one sink: one for each key, and one for the sink as a whole. */
export class Accounts {
  private readonly byKey = new Map<string | undefined, Account>();
  private readonly shared: RateAccounts;
  private notedMs = 0;
  private longestMs = 0;

  constructor(
    { rateAccounts }: Host,
    private readonly sink: string,
    private readonly limit: RateLimit,
  ) {
    if (rateAccounts === undefined) throw new Error(`there is no store for the \`rate\` of \`${sink}\``);
    this.shared = rateAccounts;
  }

  of(key: string | undefined): Account {
    const known = this.byKey.get(key);
    if (known) return known;
    // An account has nothing but a copy of what is stored.
    if (this.byKey.size >= MOST_KEPT) this.byKey.clear();
    const name = RATE_RECORDS + this.sink + (key === undefined ? '' : KEY_MARK + key);
    const account = new Account(this.shared, name, this.limit);
    this.byKey.set(key, account);
    return account;
  }

  /** Notes a key's line in the sink's own record, where `status` looks. A line has to grow by a tenth for that. */
  noteLine(endMs: number, job: Job): void {
    if (this.limit.keyOf === undefined) return;
    this.longestMs = Math.max(this.longestMs, endMs);
    if (endMs - this.notedMs < (endMs - Date.now()) / 10) return;
    this.notedMs = endMs;
    job.retain();
    void this.of(undefined)
      .update((ledger) => ledger.noteLine(this.longestMs))
      .catch(() => {})
      .finally(() => job.release());
  }
}
