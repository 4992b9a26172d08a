import type { TriggerKind } from '../connectors/kit/aws-needs.js';
import type { BucketFilter } from '../connectors/s3/options.js';
import type { PartIdentity } from '../tremor/query/saved-parts.js';

/** What invokes a function: a source's trigger, or one of the app's own queues. It names the handler in `functions/`. */
export type Trigger = TriggerKind | 'worker' | 'ordered-worker' | 'keeper';

export interface QueueOutput {
  readonly kind: 'queue';
  readonly name: string;
  /** Missing where there is only a dead-letter queue. */
  readonly url?: string | undefined;
  readonly deadLetterUrl?: string | undefined;
  /** The name that `send` knows it by, if it is a buffer. */
  readonly buffer?: string | undefined;
  /** Whether the buffer holds a polling monitor's ticks. Stacks that an earlier release deployed do not say. */
  readonly ticks?: boolean | undefined;
  /** Whether the queue stays when it leaves the stack. In a stack of an earlier release it does not. */
  readonly retained?: boolean | undefined;
  /** A remote buffer's own name in SQS. */
  readonly queueName?: string | undefined;
  /** For a pipeline's keeper. It changes when the saved state would no longer fit. */
  readonly stateShape?: string | undefined;
  /** The nodes of a query that have state. Missing in a stack of an earlier release, and if there are very many. */
  readonly stateParts?: readonly PartIdentity[] | undefined;
  /** For the keeper of a step whose state can be split. */
  readonly partitions?: number | undefined;
}

export interface FunctionOutput {
  readonly kind: 'function';
  readonly name: string;
  readonly trigger: Trigger;
  readonly functionName: string;
  readonly logicalId: string;
  /** Missing in a stack of an earlier release. */
  readonly logGroup?: string | undefined;
  /** A Kafka source's consumer group. Stacks that an earlier release deployed do not say, and have it as written. */
  readonly kafkaGroup?: string | undefined;
  readonly url?: string | undefined;
}

export interface ResourceOutput {
  readonly kind: 'secret' | 'bucket' | 'table' | 'listener';
  readonly name: string;
  readonly address: string;
  /** A listener's. */
  readonly logGroup?: string | undefined;
}

/** An `s3` source, for `backfill`. */
export interface BucketSourceOutput extends BucketFilter {
  readonly kind: 'bucket-source';
  readonly name: string;
  /** The queue in which its objects are announced. */
  readonly url: string;
}

/** A step with a `rate`, for `status`. */
export interface RateOutput {
  readonly kind: 'rate';
  readonly name: string;
  readonly sink: string;
  readonly rate: string;
}

/** The commands find a deployed app through its stack's outputs, each of which is one of these as JSON. */
export type StackOutput = QueueOutput | FunctionOutput | ResourceOutput | BucketSourceOutput | RateOutput;
