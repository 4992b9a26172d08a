import type { Logger } from '../log.js';
import type { FaultHandler } from './fault-handler.js';
import type { RetryOptions } from './options.js';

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
}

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
