import type { Logger } from '../log.js';
import type { FaultHandler } from './fault-handler.js';
import type { RetryOptions } from './options.js';

/** The values of a step's `secrets`, by the names that you gave them. */
export type Secrets = Readonly<Record<string, string>>;

/** The second argument of a step's function. */
export interface StepContext {
  /** The same on every retry, so it can be an idempotency key. */
  readonly id: string;
  /** The event's metadata. Changes go on with what the function returns. */
  readonly meta: Record<string, unknown>;
  /** How often this step has failed on this event before. */
  readonly retryCount: number;
  readonly log: Logger;
  /** Aborts when the call has run out of time. */
  readonly signal: AbortSignal;
  readonly secrets: Secrets;
}

export interface PollerContext<Cursor> extends Omit<StepContext, 'id' | 'meta'> {
  /** The last cursor that was saved. The first poll has none. */
  readonly cursor: Cursor | undefined;
}

/** `cursor` is saved once `events` are stored. With `more`, the function is then called again at once. */
export interface Page<Event, Cursor> {
  readonly events: readonly Event[];
  readonly cursor?: Cursor | undefined;
  readonly more?: boolean;
}

export type Poller<Event, Cursor> = (
  context: PollerContext<Cursor>,
) => readonly Event[] | Page<Event, Cursor> | PromiseLike<readonly Event[] | Page<Event, Cursor>>;

export type StepFunction<Event, Result> = (event: Event, context: StepContext) => Result | PromiseLike<Result>;

/** IAM actions on ARNs, for the functions that run a step on AWS. */
export interface Grant {
  readonly actions: readonly string[];
  readonly resources: readonly string[];
}

export interface StepOptions<Event> {
  /** How long failures are retried, or a fault handler that decides about each. */
  readonly retry?: RetryOptions | FaultHandler<Event>;
  readonly grants?: readonly Grant[];
}

export interface FunctionOptions<Event> extends StepOptions<Event> {
  /** How many events an async function works on at once. Default 1. */
  readonly concurrency?: number;
  /** How long an async function may take for one event. Default `10s`. */
  readonly timeout?: string;
  /** References such as `'${secret:api}'`, whose values the function finds in `context.secrets`. */
  readonly secrets?: Secrets;
}

export interface PollOptions extends Omit<FunctionOptions<never>, 'retry' | 'concurrency'> {
  /** The time between polls, such as `5m`. Default `1m`. */
  readonly interval?: string;
  readonly retry?: RetryOptions;
}

export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export type SchemaResult<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** A schema of any library that follows Standard Schema, such as Zod, Valibot or ArkType. */
export interface Schema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
  };
}
