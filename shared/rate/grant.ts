import { OutOfTurn } from '../connectors/kit/metered.js';
import type { Failure } from '../failure.js';
import { type Account, sleep } from './account.js';

/** A permit is not used once it is this old. */
const VALID_MS = 5000;
/** For how long the permits of a process that died stay taken, before their span begins. */
export const HOLD_MS = 2 * VALID_MS;
const ASK_AGAIN_MS = 100;

/** Permits that are held under one id, and the times at which requests have ended since the ledger last heard of them. */
interface Holding {
  readonly id: string;
  count: number;
  ended: number[];
}

/** The permits that one write has for one key, and the requests that it makes with them. */
export class Grant {
  /** A request was not made, for lack of a permit. */
  hasRunOut = false;
  made = 0;
  private readonly takenAtMs = Date.now();
  private readonly first: Holding;
  private readonly holdings: Holding[];
  private isClosed = false;
  /** How many ended requests the ledger has been told of. */
  private reported = 0;
  private asking: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly account: Account,
    id: string,
    readonly count: number,
  ) {
    this.first = { id, count, ended: [] };
    this.holdings = [this.first];
  }

  /** Makes one request. One beyond those that were granted waits for a permit, if there is one by `byMs`. */
  async request<T>(work: () => Promise<T>, byMs: number): Promise<T> {
    const isGranted = this.made < this.count && Date.now() - this.takenAtMs < VALID_MS;
    const holding = isGranted ? this.first : await this.takeAnother(byMs);
    if (this.isClosed || holding === undefined) {
      this.hasRunOut = true;
      throw new OutOfTurn('not sent: it needs more requests in a row than its `rate` allows');
    }
    this.made++;
    try {
      return await work();
    } finally {
      holding.ended.push(Date.now());
    }
  }

  /** Ends the write. `least` is how many requests it counts as, if the sink has not told of as many. */
  async close(least: number, throttle: Failure | undefined): Promise<void> {
    this.isClosed = true;
    await this.asking;
    const endMs = Date.now();
    const told = this.holdings.flatMap(({ ended }) => ended);
    // A request that a timeout cut off has no end yet.
    const untold = Math.max(0, Math.max(least, this.made) - this.reported - told.length);
    const assumed = Array.from({ length: untold }, () => endMs);
    await this.account.update((ledger) => {
      if (throttle) ledger.slowDown(this.takenAtMs, throttle.retryAfterMs);
      for (const { id } of this.holdings) ledger.settle(id, 0, id === this.first.id ? [...told, ...assumed] : []);
    });
    if (this.made < this.count) this.account.blockedUntilMs = 0;
  }

  private async takeAnother(byMs: number): Promise<Holding | undefined> {
    const id = newHolderId();
    while (!this.isClosed) {
      const asked = this.asking.then(() => this.ask(id, byMs));
      this.asking = asked.catch(() => {});
      const { atMs, soonestMs } = await asked.catch(() => ({ atMs: undefined, soonestMs: Infinity }));
      if (atMs !== undefined) {
        const holding = { id, count: 1, ended: [] };
        this.holdings.push(holding);
        while (Date.now() < atMs) await sleep(atMs - Date.now());
        return holding;
      }
      if (Math.max(soonestMs, Date.now() + ASK_AGAIN_MS) > byMs) break;
      await sleep(ASK_AGAIN_MS);
    }
    return undefined;
  }

  /** The permit that comes free next may be this write's own, so its ended requests are entered first. */
  private async ask(id: string, byMs: number): Promise<{ atMs: number | undefined; soonestMs: number }> {
    const reports = this.holdings.map((holding) => ({ holding, ended: [...holding.ended] }));
    const isStale = Date.now() - this.takenAtMs >= VALID_MS;
    const unusable = isStale ? Math.min(this.first.count, Math.max(0, this.count - this.made)) : 0;
    const keptBy = (holding: Holding, ended: number): number =>
      holding.count - ended - (holding === this.first ? unusable : 0);
    const answer = await this.account.update((ledger) => {
      for (const { holding, ended } of reports) ledger.settle(holding.id, keptBy(holding, ended.length), ended);
      return { atMs: ledger.reserve(id, Math.max(byMs, Date.now()), HOLD_MS), soonestMs: ledger.nextFreeMs };
    });
    for (const { holding, ended } of reports) {
      holding.count -= ended.length;
      holding.ended.splice(0, ended.length);
      this.reported += ended.length;
    }
    return answer;
  }
}

export function newHolderId(): string {
  return crypto.randomUUID().slice(-12);
}
