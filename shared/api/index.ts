export type { Logger } from '../log.js';
export type { Value, ValueRecord, WholeFloat } from '../values/value.js';
export { type App, app } from './app.js';
export type { Carried } from './carried.js';
export type { FaultDecision, FaultHandler } from './fault-handler.js';
export type {
  BatchContext,
  BatchItem,
  BatchResult,
  BatchSink,
  EventContext,
  Metadata,
  ModuleContext,
  Monitor,
  PollContext,
  PollResult,
  ReplyOptions,
  Sink,
  SinkResult,
} from './module.js';
export type { RateOptions, RetryOptions, SinkOptions, SourceOptions } from './options.js';
export type {
  DebounceOptions,
  DedupeOptions,
  KeyedContext,
  KeyedOptions,
  KeyedResult,
  StateContext,
  StateKey,
  WindowOptions,
  WindowResult,
} from './state.js';
export type {
  FunctionOptions,
  Grant,
  Page,
  Poller,
  PollerContext,
  PollOptions,
  Schema,
  Secrets,
  StepContext,
  StepFunction,
  StepOptions,
} from './step.js';
export type { BufferOptions, Failed, Stream, Undecodable, Wire } from './stream.js';
