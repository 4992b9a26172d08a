import { type Event, unbatch, withMembers } from '../../event.js';
import { Failure, permanent, toFailure } from '../../failure.js';
import type { Decoded } from '../../formats/format.js';
import type { Failed, Outcome } from './connector.js';

/** `dropped` means that there is no one left to send to, as when a server's client has gone. */
export type Result = 'delivered' | 'dropped' | Failure;

/** What became of one row, document or message. */
export interface Receipt {
  readonly event: Event;
  result: 'unsent' | Result;
  reply?: Decoded;
  /** Replaces the usual error event on `err` if the failure is permanent. */
  errorEvent?: Event;
}

/** A row, document or message that is to be sent, with its receipt. */
export interface Item<Content> extends Receipt {
  readonly content: Content;
}

export interface ItemWriter<Content> {
  /**
   * Makes what is sent for `event`, which is `whole` or a member of its batch. It must not call the peer: a throw is
   * taken as the event's own fault, and so is permanent.
   */
  prepare(event: Event, whole: Event): Content[] | Promise<Content[]>;
  /** Sends the items and sets each one's `result`. A throw fails those without one, transiently unless it says otherwise. */
  send(items: Item<Content>[]): Promise<unknown>;
  /** Sees each receipt once its result is known, and may add to it. */
  annotate?(receipt: Receipt, whole: Event): void;
}

/** Implements a sink's `write`: it splits batches, keeps a bad event from failing the others, and gives each an outcome. */
export async function deliver<Content>(events: readonly Event[], writer: ItemWriter<Content>): Promise<Outcome[]> {
  const items: Item<Content>[] = [];
  const receiptsByEvent: Receipt[][] = [];
  for (const whole of events) {
    const receipts: Receipt[] = [];
    for (const event of unbatch(whole)) {
      try {
        const contents = writer.prepare(event, whole);
        for (const content of Array.isArray(contents) ? contents : await contents) {
          const item: Item<Content> = { event, content, result: 'unsent' };
          items.push(item);
          receipts.push(item);
        }
      } catch (error) {
        receipts.push({ event, result: permanent(error) });
      }
    }
    receiptsByEvent.push(receipts);
  }
  try {
    if (items.length > 0) await writer.send(items);
  } catch (error) {
    settle(items, toFailure(error));
  }
  settle(items, new Failure('not sent: the events before it failed or took too long'));
  return events.map((whole, index) => {
    const receipts = receiptsByEvent[index] as Receipt[];
    for (const receipt of receipts) writer.annotate?.(receipt, whole);
    return outcomeOf(whole, receipts);
  });
}

/** Gives this result to the receipts that have none yet. */
export function settle(receipts: readonly Receipt[], result: Result): void {
  for (const receipt of receipts) if (receipt.result === 'unsent') receipt.result = result;
}

export function failedTransiently(receipt: Receipt): boolean {
  return receipt.result instanceof Failure && !receipt.result.permanent;
}

const NOBODY: Outcome = { drop: true, reason: 'nobody was there to take it' };

function outcomeOf(whole: Event, receipts: readonly Receipt[]): Outcome {
  if (receipts.length > 0 && receipts.every(({ result }) => result === 'dropped')) return NOBODY;
  const rest = failedPart(whole, receipts);
  if (!receipts.some(({ reply }) => reply)) return rest;
  const events = receipts.flatMap(({ reply }) => reply?.events ?? []);
  return { reply: { events, rejects: receipts.flatMap(({ reply }) => reply?.rejects ?? []) }, rest };
}

/** A batch is tried again only while one of its items may still get through. */
function failedPart(whole: Event, receipts: readonly Receipt[]): Failed | undefined {
  const failed = receipts.filter(({ result }) => result instanceof Failure);
  const worst = failed.find(failedTransiently) ?? failed[0];
  if (!worst) return undefined;
  const cause = worst.result as Failure;
  const which = `${failed.length} of ${receipts.length} items failed, among them item ${receipts.indexOf(worst) + 1}`;
  const failedEvents = new Set(failed.map(({ event }) => event));
  const batch = whole.batch?.filter((event) => failedEvents.has(event));
  return {
    failure: receipts.length === 1 ? cause : new Failure(`${which}: ${cause.message}`, cause),
    remaining: batch && withMembers(whole, batch),
    errorEvents: worst.errorEvent && failed.flatMap(({ errorEvent }) => errorEvent ?? []),
  };
}
