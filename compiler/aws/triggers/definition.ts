import type { Value } from '../../../shared/values/value.js';
import type { Assumptions } from '../../cost/assumptions.js';
import type { Meter } from '../../cost/usage.js';
import type { DiagnosticCode } from '../../diagnostics/codes.js';
import type { Settings } from '../../settings.js';

/** What the compiler and the commands know about one kind of trigger. Its constructs are in `infra/triggers/`. */
export interface TriggerDefinition<Source> {
  /** The text of the trigger's box in `graph --aws`. */
  describe(source: Source): string;
  /** The event that AWS would hand to the function, for `invoke`. */
  sampleEvent(input: SampleInput): unknown;
  readonly cost: TriggerCost;

  /** Clients connect to the source. `run` starts such sources first, and a container would need a load balancer. */
  readonly isServer?: boolean;
  /** The source makes its own events by the clock, so it needs no input, and `cost` counts its ticks. */
  readonly isTimer?: boolean;
  /** Only AWS can feed the source, so under `run` it takes events from `send`. */
  readonly isFedByAws?: boolean;
  /** The source runs all the time in a Fargate task, and not in a Lambda function. */
  readonly isContainer?: boolean;
  /** Whether a linked source is answered by its own function, within the request, or by a worker through API Gateway. */
  readonly answers?: 'in-request' | 'from-worker';
  /** The function's timeout when groundwire.yaml sets none. */
  readonly timeoutS?: number;
  readonly inbox?: TriggerInbox;
  /** The source's messages have an order, which its inbox must keep. */
  isOrdered?(source: Source): boolean;
  /** The user's own SQS queue that the function reads. */
  outsideQueue?(source: Source): OutsideQueue;
  /** The region of what else the source reads, which the app must then be deployed to. */
  region?(source: Source): string | undefined;
  /** The account of what the source reads, where no other account can read it. */
  account?(source: Source): string | undefined;
  /** The folder of the app's bucket that the function reads. No two sources may share one. */
  bucketFolder?(source: Source): string;
  /** Reports what AWS cannot do for this source. */
  check?(source: Source, settings: Settings, report: TriggerReport): void;
  /** The secrets that AWS itself reads for the source, each with its keys. `option` gives the option at a dotted path. */
  secrets?(source: Source, option: (path: string | undefined) => Value | undefined): TriggerSecrets;
}

export interface OutsideQueue {
  readonly queue: string;
  readonly region?: string | undefined;
}

export type TriggerSecrets = Readonly<Record<string, Readonly<Record<string, Value | undefined>>>>;

/** A queue that the stack creates in front of the function, for an AWS service to send to. */
export interface TriggerInbox {
  /** The last part of the queue's name. Its logical id is made of this, so it must never change. */
  readonly name: string;
  /** The usual size of a message, for `cost`. */
  readonly messageBytes: number;
  /**
   * By default a message only points at events. With `events` it holds one, and `messageBytes` comes on top of that.
   * With `failures` the function is invoked directly, and the queue gets only the invocations that Lambda gave up on.
   */
  readonly carries?: 'events' | 'failures';
  /** The messages in one invocation, whatever groundwire.yaml says. */
  readonly batch?: number;
  /** The function puts work that it could not finish back into the queue. */
  readonly takesUnfinishedWork?: boolean;
}

/** By default a trigger costs one invocation for each request, and nothing else. All amounts are for one second. */
export interface TriggerCost {
  /** How many requests bring `rate` events, where the sender does not decide that. */
  requests?(rate: number, assumed: Assumptions): number;
  /** What the trigger's own service bills. */
  usage?(requests: number, requestBytes: number): Partial<Record<Meter, number>>;
  /** The events are records of a log: each has metadata of its own, and is identified by its offset. */
  readonly isLog?: boolean;
  /** The log's positions are far apart, so its records cannot share a lineage. */
  readonly isSparse?: boolean;
}

export interface TriggerReport {
  refuse(why: string, hint?: string): void;
  warn(code: DiagnosticCode, message: string): void;
}

export interface SampleInput {
  /** The function's name in the app. */
  readonly name: string;
  /** Each event as JSON text. For a timer it is the scheduled time, and for objects their `s3://` addresses. */
  readonly lines: readonly string[];
  readonly headers: Readonly<Record<string, string>>;
  /** Of an HTTP request, with its query. */
  readonly path?: string;
}
