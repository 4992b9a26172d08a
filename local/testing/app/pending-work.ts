import { clearTimeout as clearRealTimeout, setTimeout as setRealTimeout } from 'node:timers';
import { hasWaitingTurns } from '../../watchdog/turns.js';

const LONGEST_REAL_WORK_MS = 30_000;

/** Tracks the unfinished work of a case. Virtual time may pass only while all of that work is waiting for the clock. */
export class PendingWork {
  private underWay = 0;
  private onEnd: (() => void) | undefined;
  private readonly faults: unknown[] = [];

  /** `overdue` makes the fault for real work that goes on for too long. */
  constructor(private readonly overdue: (seconds: number) => Error) {}

  get isIdle(): boolean {
    return this.underWay === 0;
  }

  add(work: Promise<unknown>): void {
    this.underWay++;
    void work
      .catch((thrown: unknown) => this.abort(thrown))
      .then(() => {
        if (--this.underWay === 0) this.onEnd?.();
      });
  }

  /** Makes the next call of `standstill` throw this fault. */
  abort(fault: unknown): void {
    this.faults.push(fault);
  }

  /** Resolves when the work has ended, or can go no further until time passes. */
  async standstill(): Promise<void> {
    do await new Promise(setImmediate);
    while (hasWaitingTurns());
    if (!this.isIdle) await this.endOrStandstill();
    if (this.faults.length > 0) throw this.faults.splice(0)[0];
  }

  /** Every timer is virtual, so an empty event loop means that no real work, such as reading a file, is left. */
  private endOrStandstill(): Promise<void> {
    return new Promise((resolve) => {
      const finish = (): void => {
        clearRealTimeout(limit);
        process.off('beforeExit', finish);
        this.onEnd = undefined;
        resolve();
      };
      const limit = setRealTimeout(() => {
        this.abort(this.overdue(LONGEST_REAL_WORK_MS / 1000));
        finish();
      }, LONGEST_REAL_WORK_MS).unref();
      process.on('beforeExit', finish);
      this.onEnd = finish;
    });
  }
}
