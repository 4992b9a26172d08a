/** When the input has ended, retries that come due this soon are still waited for. */
const FINISHING_RETRIES_MS = 10_000;
/** After a signal, what is due in the local queues is worked on for this long. The rest is safe on disk. */
const INTERRUPTED_DRAIN_MS = 2000;
/** A slow sink can have hours of work in front of it, and a container is killed 10 s after its signal. */
const INTERRUPTED_WRITING_MS = 6000;

/** Why and how a local run ends. */
export class Ending {
  status = 0;
  reason: string | undefined;
  awaitsRetriesMs = 0;
  readonly asked: Promise<void>;
  private ask: () => void = () => {};
  private drainsUntilMs = Infinity;

  /** `onOverdue` is called if the run is still up some time after a signal or `--for`. */
  constructor(private readonly onOverdue: () => void) {
    this.asked = new Promise((resolve) => {
      this.ask = resolve;
    });
  }

  get mayDrain(): boolean {
    return Date.now() < this.drainsUntilMs;
  }

  /** The app has ended by itself, and well, so no window will get another event. */
  get isInputComplete(): boolean {
    return this.awaitsRetriesMs > 0 && this.status === 0;
  }

  /** Ends the run because the app is done. A failing status wins over 0, whichever comes first. */
  finish(status: number, delayMs = 0, reason?: string): void {
    this.status ||= status;
    this.reason ??= reason;
    setTimeout(() => {
      if (this.drainsUntilMs === Infinity) this.awaitsRetriesMs = FINISHING_RETRIES_MS;
      this.ask();
    }, delayMs);
  }

  /** Ends the run because of a signal or `--for`. */
  interrupt(): void {
    this.awaitsRetriesMs = 0;
    this.drainsUntilMs = Math.min(this.drainsUntilMs, Date.now() + INTERRUPTED_DRAIN_MS);
    setTimeout(this.onOverdue, INTERRUPTED_WRITING_MS).unref();
    this.ask();
  }

  abort(reason: string): void {
    this.status = 1;
    this.reason ??= reason;
    this.drainsUntilMs = 0;
    this.ask();
  }
}
