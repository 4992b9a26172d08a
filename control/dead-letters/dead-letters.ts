import { revive, writeDeadLetter } from '../../shared/buffers/dead-letter.js';
import { wrap } from '../../shared/buffers/envelope.js';
import type { IncomingMessage } from '../../shared/buffers/queue.js';
import { QueueSender } from '../../shared/buffers/queue-sender.js';
import { MESSAGE_PORT } from '../../shared/buffers/read-message.js';
import { type Delivery, ENTRY_STEP } from '../../shared/engine/delivery.js';
import { eventIdOf, idMatcher } from '../../shared/engine/event-id.js';
import { unbatch } from '../../shared/event.js';
import { readCondition } from './content.js';
import { type Edit, edited } from './edits.js';
import { type DeadLetterEntry, entriesOf, previewOf } from './entries.js';
import type { DeadLetterQueue } from './queue.js';

export interface DeadLetterFilter {
  /** An empty set matches every id. */
  readonly ids?: ReadonlySet<string> | undefined;
  /** A step's whole name, or one of the parts between its slashes. */
  readonly step?: string | undefined;
  /** Text that the reason must contain, ignoring case. */
  readonly reason?: string | undefined;
  /** The id of an event, or of the request or event that it was made from. */
  readonly event?: string | undefined;
  /** Text that the event's JSON must contain, ignoring case. */
  readonly contains?: string | undefined;
  /** Each is `PATH=VALUE`. One member of a batch must meet them all. */
  readonly where?: readonly string[] | undefined;
  readonly olderThan?: number | undefined;
  readonly newerThan?: number | undefined;
}

function matcherOf(filter: DeadLetterFilter): (entry: DeadLetterEntry) => boolean {
  const { event, contains, where = [] } = filter;
  const isWanted = event === undefined ? undefined : idMatcher(event);
  const conditions = where.map(readCondition);
  return (entry) =>
    hasHeading(entry, filter) &&
    (isWanted?.(eventIdOf(entry.delivery)) ?? true) &&
    (contains === undefined || previewOf(entry.delivery).toLowerCase().includes(contains.toLowerCase())) &&
    (where.length === 0 ||
      unbatch(entry.delivery.event).some(({ value }) => conditions.every((holds) => holds(value))));
}

function hasHeading({ id, atMs, reason, delivery }: DeadLetterEntry, filter: DeadLetterFilter): boolean {
  const ageMs = Date.now() - atMs;
  return (
    (!filter.ids?.size || filter.ids.has(id)) &&
    (filter.step === undefined || `/${delivery.step}/`.includes(`/${filter.step}/`)) &&
    reason.toLowerCase().includes(filter.reason?.toLowerCase() ?? '') &&
    ageMs >= (filter.olderThan ?? -Infinity) &&
    ageMs <= (filter.newerThan ?? Infinity)
  );
}

/** Lists, redrives and purges the dead letters in all of an app's dead-letter queues. */
export class DeadLetters {
  constructor(private readonly dlqs: readonly DeadLetterQueue[]) {}

  async *list(filter: DeadLetterFilter): AsyncIterable<DeadLetterEntry> {
    const matches = matcherOf(filter);
    for await (const [dlq, messages] of this.scan()) {
      for (const message of messages) {
        for (const entry of await entriesOf(message, dlq)) if (matches(entry)) yield { ...entry, app: dlq.app };
      }
    }
  }

  async all(filter: DeadLetterFilter): Promise<DeadLetterEntry[]> {
    const entries: DeadLetterEntry[] = [];
    for await (const entry of this.list(filter)) entries.push(entry);
    return entries;
  }

  /** Like `redrive`, for the dead letters that have an edit. None is sent unless every edit fits its dead letter. */
  async redriveEdited(
    edits: ReadonlyMap<string, Edit>,
    filter: DeadLetterFilter,
    onProgress?: (count: number) => void,
  ): Promise<number> {
    const own = { ...filter, ids: new Set(edits.keys()) };
    const edit = (entry: DeadLetterEntry): DeadLetterEntry => edited(entry, edits.get(entry.id) as Edit);
    if (edits.size === 0) return 0;
    for await (const entry of this.list(own)) edit(entry);
    return this.removeMatching(own, (entries, dlq) => sendBack(entries.map(edit), dlq), onProgress);
  }

  /** Sends each matching dead letter back to the step that failed, and only then deletes it. Returns the count. */
  redrive(filter: DeadLetterFilter, onProgress?: (count: number) => void): Promise<number> {
    return this.removeMatching(filter, sendBack, onProgress);
  }

  purge(filter: DeadLetterFilter, onProgress?: (count: number) => void): Promise<number> {
    return this.removeMatching(filter, async () => {}, onProgress);
  }

  private async removeMatching(
    filter: DeadLetterFilter,
    handle: (entries: DeadLetterEntry[], dlq: DeadLetterQueue) => Promise<void>,
    onProgress?: (count: number) => void,
  ): Promise<number> {
    const matches = matcherOf(filter);
    let count = 0;
    for await (const [dlq, messages] of this.scan()) {
      const read = await Promise.all(
        messages.map(async (message) => ({ message, entries: await entriesOf(message, dlq) })),
      );
      const chosen = new Set(read.flatMap(({ entries }) => entries).filter(matches));
      const touched = read.filter(({ entries }) => entries.some((entry) => chosen.has(entry)));
      if (touched.length === 0) continue;
      count += await dlq.take(
        touched.map(({ message }) => message),
        async (claimed) => {
          const entries = touched.flatMap(({ message, entries }) => (claimed.includes(message) ? entries : []));
          const taken = entries.filter((entry) => chosen.has(entry));
          await handle(taken, dlq);
          await putBack(
            entries.filter((entry) => !chosen.has(entry)),
            dlq,
          );
          return taken.length;
        },
      );
      onProgress?.(count);
    }
    return count;
  }

  /** Marks all the queues first, because a redriven event may fail again into any of them while the scan goes on. */
  private async *scan(): AsyncIterable<[DeadLetterQueue, IncomingMessage[]]> {
    const marked = await Promise.all(this.dlqs.map(async (dlq) => ({ dlq, mark: await dlq.mark() })));
    for (const { dlq, mark } of marked) for await (const messages of dlq.scan(mark)) yield [dlq, messages];
  }
}

async function sendBack(entries: readonly DeadLetterEntry[], dlq: DeadLetterQueue): Promise<void> {
  const deliveries: Delivery[] = [];
  for (const entry of entries) {
    const { step, port, event } = entry.delivery;
    if (entry.timer) await dlq.runTimer(entry.timer);
    else if (port === MESSAGE_PORT)
      await dlq.queueFor(step).send([{ body: event.value as string, events: 1, delayMs: 0 }]);
    else deliveries.push({ ...revive(entry), step: step === dlq.name ? ENTRY_STEP : step });
  }
  const routes = {
    blobs: dlq.blobs,
    deadLetters: dlq.writer,
    destinationOf: (step: string) => ({ queue: dlq.queueFor(step) }),
  };
  await new QueueSender(routes).send(deliveries);
}

/** Stores the events of a message that SQS moved here as dead letters of our own. Says whether it was such a message. */
export async function storeSeparately(message: IncomingMessage, dlq: DeadLetterQueue): Promise<boolean> {
  const entries = await entriesOf(message, dlq);
  const wasMoved = entries.every(({ id }) => id.startsWith(`${message.id}-`));
  // The ids stay, because they have just been shown.
  if (wasMoved) await putBack(entries, dlq, true);
  return wasMoved;
}

/**
 * When only some events of a frame that SQS moved here are removed, the others are stored again as separate dead
 * letters.
 */
async function putBack(
  entries: readonly DeadLetterEntry[],
  { writer }: DeadLetterQueue,
  keepsIds = false,
): Promise<void> {
  const bodies = await Promise.all(
    entries.map((entry) => wrap('letter', writeDeadLetter(entry, entry.atMs, keepsIds ? entry.id : undefined), writer)),
  );
  await writer.send(bodies.map((body) => ({ body, events: 1, delayMs: 0 })));
}
