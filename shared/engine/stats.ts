export const FATES = ['delivered', 'dropped', 'retried', 'deadLettered'] as const;
export type Fate = (typeof FATES)[number];

export type OwnCount = 'duplicates' | 'late' | 'timersFired';
export type Level = 'keys' | 'openWindows';

/** What one step has done since the process started. */
export class StepStats implements Record<Fate, number> {
  /** Events that came in by any port, retries included. */
  received = 0;
  /** Events that left by any port but `err`. */
  emitted = 0;
  /** Events that left by `err`, or would have if it were linked. */
  errors = 0;
  /** Events that a sink's peer took. */
  delivered = 0;
  dropped = 0;
  retried = 0;
  deadLettered = 0;
  /** What a stateful step counts besides, as its `Pipeline.counts` names it. */
  tallied = 0;
  /** From ingest to delivery, summed over the delivered events. */
  latencyMs = 0;
}

export function totalOf(all: Iterable<StepStats>, fate: Fate): number {
  let total = 0;
  for (const stats of all) total += stats[fate];
  return total;
}
