import { excerptOf } from '../../shared/trace/excerpt.js';
import { DeadLetters } from '../dead-letters/dead-letters.js';
import type { DeadLetterEntry } from '../dead-letters/entries.js';
import type { DeadLetterQueue } from '../dead-letters/queue.js';
import type { DeadLetterList, DeadLetterRow } from './protocol.js';

const MOST_LISTED = 100;

/**
 * Lists and redrives dead letters for the page. It runs one scan at a time, because a scan hides the messages that it
 * has seen from any other scan.
 */
export class ConsoleDeadLetters {
  private busy: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly dlqs: () => Promise<readonly DeadLetterQueue[]>,
    private readonly redact: (text: string) => string = (text) => text,
  ) {}

  list(): Promise<DeadLetterList> {
    return this.exclusively(async (all) => {
      const letters: DeadLetterRow[] = [];
      for await (const { id, atMs, reason, delivery } of all.list({})) {
        if (letters.length === MOST_LISTED) return { letters, hasMore: true };
        const { step, attempts, event } = delivery;
        letters.push({ id, atMs, step, attempts, reason, text: excerptOf(event.value, this.redact) });
      }
      return { letters, hasMore: false };
    });
  }

  madeFrom(event: string): Promise<DeadLetterEntry[]> {
    return this.exclusively((all) => all.all({ event }));
  }

  /** Redrives one dead letter, or all of them when there is no id. */
  redrive(id?: string): Promise<number> {
    return this.exclusively((all) => all.redrive(id === undefined ? {} : { ids: new Set([id]) }));
  }

  async idle(): Promise<void> {
    await this.busy;
  }

  private exclusively<T>(work: (deadLetters: DeadLetters) => Promise<T>): Promise<T> {
    const result = this.busy.then(async () => work(new DeadLetters(await this.dlqs())));
    this.busy = result.catch(() => {});
    return result;
  }
}
