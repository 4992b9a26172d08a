import type { Outcome } from '../connectors/kit/connector.js';
import { Failure } from '../failure.js';

/** The try does not count: it was made with a secret that has since been replaced, or the sink's `rate` cut it short. */
export class NoAttempt extends Failure {
  constructor(message: string) {
    super(message, { culprit: 'event' });
  }
}

export function failureOf(outcome: Outcome): Failure | undefined {
  if (outcome === undefined) return undefined;
  if ('reply' in outcome || 'untried' in outcome) return failureOf(outcome.rest);
  return 'failure' in outcome ? outcome.failure : undefined;
}

export function mapFailure(outcome: Outcome, change: (failure: Failure) => Failure): Outcome {
  if (outcome === undefined) return undefined;
  if ('reply' in outcome || 'untried' in outcome) return { ...outcome, rest: mapFailure(outcome.rest, change) };
  return 'failure' in outcome ? { ...outcome, failure: change(outcome.failure) } : outcome;
}
