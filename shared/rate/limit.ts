import type { Event } from '../event.js';
import type { StateStore } from '../state/state-store.js';

/** At most `count` requests in any `spanMs`. */
export interface Rate {
  readonly count: number;
  readonly spanMs: number;
}

export type KeyOf = (event: Event) => string | Promise<string>;

export interface RateLimit extends Rate {
  /** The most events that the sink puts in one request. */
  readonly eventsPerRequest: number;
  /** Each key has the whole rate to itself. */
  readonly keyOf?: KeyOf | undefined;
}

/** Where all instances of an app account for their requests. */
export interface RateAccounts {
  readonly store: Pick<StateStore, 'read' | 'putNextVersion'>;
  /** How far the clocks of two instances may be apart. */
  readonly skewMs: number;
}

/** A waiting event's place in line. It holds only at the pace, in milliseconds a request, that it was booked for. */
export type Booking = readonly [atMs: number, paceMs: number];

/** What the keys of these records begin with. */
export const RATE_RECORDS = 'rate:';
/** Behind a FIFO buffer, a wait up to this long happens in place, as each return to the queue uses up a receive. */
export const LONGEST_ORDERED_HOLD_MS = 5000;
/** The metric of how long a sink's backlog will take. */
export const BACKLOG_SECONDS = 'backlogSeconds';

export function paceOf({ count, spanMs }: Rate): number {
  return spanMs / count;
}
