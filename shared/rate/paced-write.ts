import type { Outcome } from '../connectors/kit/connector.js';
import type { Metered } from '../connectors/kit/metered.js';
import type { JobItem } from '../engine/job.js';
import { failureOf, mapFailure, NoAttempt } from '../engine/outcomes.js';
import type { WriteMeter } from '../engine/pacing.js';
import { type Event, unbatch } from '../event.js';
import { type Failure, toFailure } from '../failure.js';
import type { Grant } from './grant.js';

/** A write waits no longer than this for further permits, nor for more than half its time. */
const LONGEST_WAIT_MS = 5000;

/** The items of one key in a write, and their permits. */
export interface Share {
  readonly grant: Grant;
  readonly items: readonly JobItem[];
}

/** One write of a sink with a `rate`. It counts the requests, and notes what the peer said of their pace. */
export class PacedWrite implements WriteMeter {
  readonly items: JobItem[];
  readonly throttles = new Map<Grant, Failure>();
  hasBegun = false;
  private readonly grants = new Map<Event, Grant>();
  private waitsUntilMs = 0;

  constructor(
    readonly shares: readonly Share[],
    /** The rate's `count`. */
    private readonly most: number,
    private readonly onBegin: () => void,
  ) {
    this.items = shares.flatMap(({ items }) => items);
    for (const { grant, items } of shares) for (const { event } of items) this.grants.set(event, grant);
  }

  meterOf(event?: Event): Metered {
    const grant = (event && this.grants.get(event)) ?? (this.shares[0] as Share).grant;
    return (request) => grant.request(request, this.waitsUntilMs);
  }

  async run(timeMs: number, write: () => Promise<readonly Outcome[] | undefined>): Promise<Outcome[] | undefined> {
    this.hasBegun = true;
    this.onBegin();
    this.waitsUntilMs = Date.now() + Math.min(LONGEST_WAIT_MS, timeMs / 2);
    const outcomes = await write().catch((thrown: unknown) => {
      const failure = toFailure(thrown);
      return this.items.map(() => ({ failure }));
    });
    return outcomes?.map((outcome, at) => this.review(this.items[at] as JobItem, outcome));
  }

  private review({ event }: JobItem, outcome: Outcome): Outcome {
    const failure = failureOf(outcome);
    if (failure === undefined || failure.permanent) return outcome;
    const grant = this.grants.get(event) as Grant;
    if (failure.isThrottle) {
      const asked = this.throttles.get(grant)?.retryAfterMs;
      if (asked === undefined || (failure.retryAfterMs ?? 0) > asked) this.throttles.set(grant, failure);
      return outcome;
    }
    // An event that had every permit to itself and got no further would do no better next time.
    const isHopeless = this.items.length === 1 && grant.made >= this.most && !hasProgressed(event, outcome);
    return grant.hasRunOut && !isHopeless ? mapFailure(outcome, ({ message }) => new NoAttempt(message)) : outcome;
  }
}

function hasProgressed(event: Event, outcome: Outcome): boolean {
  if (outcome === undefined) return true;
  if ('reply' in outcome || 'untried' in outcome) return hasProgressed(event, outcome.rest);
  return 'failure' in outcome && unbatch(outcome.remaining ?? event).length < unbatch(event).length;
}
