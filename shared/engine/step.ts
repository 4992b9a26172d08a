import type { FaultHandler } from '../api/fault-handler.js';
import type { OpenConnector, ReconnectPolicy } from '../connectors/kit/connector.js';
import type { FormatParts } from '../formats/format.js';
import type { RateLimit } from '../rate/limit.js';
import type { OpenScanner } from '../values/json-text.js';
import type { EngineContext } from './engine-context.js';
import type { Node } from './node.js';
import type { CreatePacing } from './pacing.js';
import type { Pipeline } from './pipeline.js';
import type { RetryPolicy } from './retry-policy.js';

export interface Target {
  readonly step: string;
  readonly port: string;
}

/** How a step reports itself to the `metrics` connector. */
export interface StepMetrics {
  readonly intervalMs: number;
  /** The tag that names the step, which differs between Tremor's versions. */
  readonly tag: 'pipeline' | 'connector' | 'ramp';
  readonly id: string;
}

interface StepBase {
  readonly name: string;
  readonly label: string;
  /** The app's `max_hops`, if it has set that. */
  readonly maxHops?: number | undefined;
  /** Where each output port leads. A target that is not among an engine's steps is reached through a queue. */
  readonly links: Readonly<Record<string, readonly Target[]>>;
}

interface ActiveStep extends StepBase {
  /** Steps with the same `instance` share one connector or pipeline. */
  readonly instance: string;
  readonly handler?: FaultHandler | undefined;
  /** Applies where there is no `handler`. */
  readonly retry?: RetryPolicy | undefined;
  readonly metrics?: StepMetrics | undefined;
  /** Only for a step that gains from JSON that is checked and not built. */
  readonly openScanner?: OpenScanner | undefined;
}

export interface ConnectorStep extends ActiveStep {
  readonly kind: 'connector';
  /** Missing where a function only stands in for a source that runs elsewhere. */
  readonly open?: OpenConnector<never> | undefined;
  readonly config: unknown;
  readonly format?: FormatParts | undefined;
  readonly reconnect?: ReconnectPolicy | undefined;
  readonly rate?: (RateLimit & { readonly pace: CreatePacing }) | undefined;
  /** The input ports that something is linked to. */
  readonly fedPorts: readonly string[];
  /** Its events come from a FIFO buffer, so it takes them one write at a time. */
  readonly keepsOrder?: boolean | undefined;
  /** What it passes on can come back to it with no queue on the way, so that counts as a hop. */
  readonly isOnLoop?: boolean | undefined;
  /** Secrets that are written out in `config`, to be masked in logs and dead letters. */
  readonly secrets: readonly string[];
}

export interface PipelineStep extends ActiveStep {
  readonly kind: 'pipeline';
  readonly create: (instance: string) => Pipeline;
  /** The paths that it can read from an event's text. Reading anything else builds the whole value. */
  readonly reads?: readonly (readonly string[])[] | undefined;
}

/** A function of an app in TypeScript. Its node comes with the step, so that no other bundle has that code. */
export interface FunctionStep extends ActiveStep, Pick<ConnectorStep, 'config' | 'secrets' | 'keepsOrder'> {
  readonly kind: 'function';
  readonly createNode: (step: FunctionStep, context: EngineContext) => Node;
  /** `FILE:LINE:COLUMN` of its declaration. */
  readonly at: string;
  readonly concurrency: number;
  readonly timeoutMs: number | undefined;
}

export interface BufferStep extends StepBase {
  readonly kind: 'buffer';
  readonly readers: 'compete' | 'each';
}

export type Step = ConnectorStep | PipelineStep | FunctionStep | BufferStep;
