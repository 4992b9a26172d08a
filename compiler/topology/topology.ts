import type { AwsGrant } from '../../shared/connectors/kit/aws-needs.js';
import type { RetryPolicy } from '../../shared/engine/retry-policy.js';
import type { PartIdentity } from '../../shared/tremor/query/saved-parts.js';
import type { ValueRecord } from '../../shared/values/value.js';
import type { Code } from '../code.js';
import type { Vocabulary } from '../components/vocabulary.js';
import type { Place } from '../diagnostics/source.js';

/** A `qos::wal` operator: events leave the pipeline by one port and come back by the other, through a buffer. */
export interface PipelineBuffer {
  readonly name: string;
  readonly outputPort: string;
  readonly inputPort: string;
  readonly place: Place;
  readonly limits: BufferLimits;
}

export type StateStepType = 'dedupe' | 'window' | 'debounce' | 'keyed';

/** What `graph` and `cost` know of a built-in stateful step. */
export interface StateStep {
  readonly type: StateStepType;
  /** Such as `window of 5m`. */
  readonly summary: string;
  /** How long a dedupe keeps each key. */
  readonly remembersMs?: number | undefined;
  /** It is a window whose `lateness` is not written. */
  readonly lacksLateness: boolean;
  readonly latenessMs?: number | undefined;
}

export interface CompiledPipeline {
  /** Evaluates to `(instance: string) => Pipeline`. */
  readonly code: Code;
  /** The ports that users can link, without those of `buffers`. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** The pipeline's output depends on earlier events, so its state needs a single writer. */
  readonly stateful: boolean;
  /** Its state can be split by `KeyedState.partitionKey`, and every result stays the same. */
  readonly partitionable?: boolean | undefined;
  /** Changes when a pipeline's saved state would no longer fit it. */
  readonly stateShape?: string | undefined;
  /** The nodes of a query that have state. */
  readonly stateParts?: readonly PartIdentity[] | undefined;
  /** The paths that it can read from an event that is still text. */
  readonly reads?: readonly (readonly string[])[] | undefined;
  /** Missing for a query, and for a step without state. */
  readonly stateStep?: StateStep | undefined;
  readonly buffers: readonly PipelineBuffer[];
  /** Its `#!config` directives, such as `id` and `metrics_interval_s`. */
  readonly config: ValueRecord;
}

interface NodeBase {
  /** Events in flight find their step by this unique name, so it is made from the user's names, never from order. */
  readonly name: string;
  /** The id or alias alone, as the user wrote it. */
  readonly label: string;
  /** The id in its metrics, if the label would not tell its instances apart. */
  readonly metricsId?: string | undefined;
  readonly place: Place;
}

interface StackItem {
  /** Evaluates to a `FaultHandler`. */
  readonly handler?: Code | undefined;
  /** Steps with the same `instance` share one connector or pipeline: a wire sink that is used in several places. */
  readonly instance?: string | undefined;
  /** Rights that the user asks for, for the functions that run this step. */
  readonly grants?: readonly AwsGrant[] | undefined;
}

/** A connector takes events by `in` and emits by `out` and `err`. In a stack, delivered events go on by `next`. */
export interface ConnectorNode extends NodeBase, StackItem {
  readonly kind: 'connector';
  /** The front end's table that translates `type` and the options in `settings`. */
  readonly vocabulary: Vocabulary;
  /** The tag that names it in its metrics. Default: `connector`. */
  readonly metricsTag?: 'ramp' | undefined;
  readonly type: string;
  /** The absolute path of the user's own module, when `type` is not built in. */
  readonly userModule?: string | undefined;
  /** Where `userModule` is an app, and the module one of its functions. `open` evaluates to an `OpenConnector`. */
  readonly userFunction?: { readonly open: Code; readonly timeoutMs: number | undefined } | undefined;
  /** Unchecked, as written: `config`, `codec`, `preprocessors`, `postprocessors`, `linked`, `reconnect` and so on. */
  readonly settings: ValueRecord;
  /** The place of a path in `settings`, or of its nearest parent that has one. `['type']` is the type's name. */
  placeOf(path: readonly (string | number)[]): Place;
}

export interface PipelineNode extends NodeBase, StackItem {
  readonly kind: 'pipeline';
  /** Missing if the pipeline did not compile. That has been reported, so its links raise no further errors. */
  readonly compiled: CompiledPipeline | undefined;
}

/** A user's function. It takes events by `in`, and emits by `out` and `err`. */
export interface FunctionNode extends NodeBase, StackItem, Pick<ConnectorNode, 'settings' | 'placeOf'> {
  readonly kind: 'function';
  /** What the user calls it, such as `map`. */
  readonly method: string;
  /** Evaluates to a `FunctionStep`'s `createNode`. */
  readonly code: Code;
  readonly retry?: RetryPolicy | undefined;
  readonly concurrency: number;
  readonly timeoutMs: number | undefined;
}

/** How much a buffer may hold under `run` before it slows what feeds it. */
export interface BufferLimits {
  readonly maxEvents?: number | undefined;
  readonly maxBytes?: number | undefined;
}

export interface RemoteQueue {
  readonly queueName: string;
  readonly region?: string | undefined;
  readonly endpoint?: string | undefined;
  /** The queue exists already, so this app does not create it. */
  readonly existing: boolean;
  readonly credentials?: { readonly accessKeyId: string; readonly secretAccessKey: string } | undefined;
}

/** Takes events by `in`. Each output port is one reader, such as a stack, whatever the port's name. */
export interface BufferNode extends NodeBase {
  readonly kind: 'buffer';
  /** Whether an event goes to one reader or to each. */
  readonly readers: 'compete' | 'each';
  readonly fifo: boolean;
  /** Under `run`, events are on disk before their source is acknowledged. */
  readonly durable: boolean;
  readonly limits?: BufferLimits | undefined;
  readonly remote?: RemoteQueue | undefined;
}

export type TopologyNode = ConnectorNode | PipelineNode | FunctionNode | BufferNode;

export interface Endpoint {
  readonly node: string;
  readonly port: string;
  readonly place: Place;
}

export interface Link {
  readonly from: Endpoint;
  readonly to: Endpoint;
}

/**
 * What every front end produces. A front end reports names that it cannot resolve; ports, connector types and
 * settings are checked once, later, for all formats. Links from one port are followed in the order given.
 */
export interface Topology {
  readonly nodes: TopologyNode[];
  readonly links: Link[];
}
