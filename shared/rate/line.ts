import { entryOf } from '../collections.js';
import type { ConnectorNode } from '../engine/connector-node.js';
import type { JobItem } from '../engine/job.js';
import type { Account } from './account.js';

/** An item on its way to a sink, and the account of its key. */
export interface Waiter {
  readonly node: ConnectorNode;
  readonly item: JobItem;
  readonly account: Account;
}

interface Wish {
  /** How much of a request the event takes. */
  readonly part: number;
  readonly fromMs: number;
}

/** Books places in line, with one write to the store for all the events of a key that come together. */
export class Line {
  private readonly gathering = new Map<Account, { waiter: Waiter; wish: Wish }[]>();

  constructor(
    private readonly onBooked: (waiter: Waiter, turnMs: number) => void,
    private readonly onFailed: (waiter: Waiter, thrown: unknown) => void,
  ) {}

  join(waiter: Waiter, wish: Wish): void {
    waiter.item.job.retain();
    const isBooking = this.gathering.has(waiter.account);
    entryOf(this.gathering, waiter.account, () => []).push({ waiter, wish });
    if (!isBooking) queueMicrotask(() => void this.book(waiter.account));
  }

  private async book(account: Account): Promise<void> {
    const gathered = this.gathering.get(account) ?? [];
    while (gathered.length > 0) {
      const joiners = gathered.splice(0);
      try {
        const turns = await account.update((ledger) => joiners.map(({ wish }) => ledger.book(wish.part, wish.fromMs)));
        for (const [at, { waiter }] of joiners.entries()) this.onBooked(waiter, turns[at] as number);
      } catch (thrown) {
        for (const { waiter } of joiners) this.onFailed(waiter, thrown);
      }
      for (const { waiter } of joiners) waiter.item.job.release();
    }
    this.gathering.delete(account);
  }
}
