import { Worker } from 'node:worker_threads';
import { messageOf } from '../../../shared/failure.js';
import { type Fetched, type Order, type PlainRequest, plainResponse, type Report, toRequest } from './messages.js';
import type { FetchStandIn } from './types.js';

/** A thread takes long to load the compiler, so one whose app has ended cleanly serves the next. */
let spare: AppThread | undefined;

/** The test's end of the thread that runs an app. */
export class AppThread {
  private readonly worker = new Worker(new URL('./thread.js', import.meta.url), { execArgv: [] });
  private standIn: FetchStandIn | undefined;
  private current: { resolve(result: unknown): void; reject(error: unknown): void } | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private ending: Error | undefined;
  /** A mistake in the stand-in, which the app would take for a network error and hide. */
  private mistake: unknown;

  private constructor() {
    this.worker.on('message', (report: Report) => {
      if (report.kind === 'fetch') void this.answer(report.id, report.request);
      else if (report.kind === 'done') this.current?.resolve(report.result);
      else this.current?.reject(new Error(report.message));
    });
    this.worker.on('error', (error) => this.end(`the app crashed: ${messageOf(error)}`));
    this.worker.on('exit', () => this.end('the app ended its thread, as `process.exit` does'));
  }

  static take(standIn: FetchStandIn | undefined): AppThread {
    const thread = spare && !spare.ending ? spare : new AppThread();
    spare = undefined;
    thread.standIn = standIn;
    return thread;
  }

  get hasEnded(): boolean {
    return this.ending !== undefined;
  }

  /** Orders are carried out one after the other. */
  give(order: Order): Promise<unknown> {
    const result = this.last.then(() => this.carryOut(order));
    this.last = result.catch(() => {});
    return result;
  }

  /** Resolves when the orders that were given have been carried out. */
  async whenIdle(): Promise<void> {
    await this.last;
  }

  release(): void {
    if (spare) this.end('the app is closed');
    else spare = this;
  }

  end(reason: string): void {
    this.ending ??= new Error(reason);
    this.current?.reject(this.ending);
    void this.worker.terminate();
  }

  private async carryOut(order: Order): Promise<unknown> {
    if (this.ending) throw this.ending;
    this.worker.ref();
    try {
      const result = await new Promise((resolve, reject) => {
        this.current = { resolve, reject };
        this.worker.postMessage(order);
      });
      if (this.mistake) throw this.mistake;
      return result;
    } finally {
      this.current = this.mistake = undefined;
      this.worker.unref();
    }
  }

  private async answer(id: number, request: PlainRequest): Promise<void> {
    const post = (fetched: Fetched): void => this.worker.postMessage(fetched);
    try {
      const response = await this.standIn?.(toRequest(request));
      if (!(response instanceof Response)) {
        this.mistake ??= new Error(`\`fetch\` gave no Response for ${request.method} ${request.url}`);
        throw this.mistake;
      }
      post({ kind: 'fetched', id, response: await plainResponse(response) });
    } catch (thrown) {
      if (thrown instanceof Error && thrown.name === 'AssertionError') this.mistake ??= thrown;
      post({ kind: 'fetched', id, error: messageOf(thrown) });
    }
  }
}
