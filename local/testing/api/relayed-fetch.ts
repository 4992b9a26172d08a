import { type Fetched, plainRequest, type Report, toResponse } from './messages.js';

/** The `fetch` of the app's thread, which has the test's stand-in answer each request. */
export class RelayedFetch {
  private readonly waiting = new Map<number, (fetched: Fetched) => void>();
  private nextId = 0;

  /** `onChange` is called when `isWaiting` may have changed. */
  constructor(
    private readonly report: (report: Report) => void,
    private readonly onChange: () => void,
  ) {}

  get isWaiting(): boolean {
    return this.waiting.size > 0;
  }

  async fetch(...given: Parameters<typeof fetch>): Promise<Response> {
    const whole = new Request(...given);
    const request = await plainRequest(whole);
    const { signal } = whole;
    signal.throwIfAborted();
    const id = this.nextId++;
    const fetched = await new Promise<Fetched>((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason), { once: true });
      this.waiting.set(id, resolve);
      this.onChange();
      this.report({ kind: 'fetch', id, request });
    }).finally(() => {
      this.waiting.delete(id);
      this.onChange();
    });
    if ('error' in fetched) throw new TypeError('fetch failed', { cause: new Error(fetched.error) });
    return Object.defineProperty(toResponse(fetched.response), 'url', { value: request.url });
  }

  receive(fetched: Fetched): void {
    this.waiting.get(fetched.id)?.(fetched);
  }
}
