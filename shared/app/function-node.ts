import type { App } from '../api/app.js';
import type { Secrets } from '../api/step.js';
import type { Connector, Outcome } from '../connectors/kit/connector.js';
import { callUserCode, runInline } from '../connectors/module/user-code.js';
import { ConnectorHandle } from '../engine/connector-handle.js';
import { ConnectorNode } from '../engine/connector-node.js';
import type { EngineContext } from '../engine/engine-context.js';
import type { JobItem } from '../engine/job.js';
import { Node } from '../engine/node.js';
import { SinkLane } from '../engine/sink-lane.js';
import type { ConnectorStep, FunctionStep } from '../engine/step.js';
import { type Event, withValue } from '../event.js';
import type { Failure } from '../failure.js';
import { failureOfFunction } from './failures.js';
import type { Address } from './find.js';
import { partialReader } from './read-paths.js';
import { StepCall } from './step-call.js';
import { isThenable, type Transform, transformIn } from './transforms.js';

const NO_SECRETS: Secrets = /* @__PURE__ */ Object.freeze({});

/**
 * A step that is a user's function. A synchronous one runs in place, like a pipeline. Once it has returned a promise,
 * its events wait in a lane, as those of a sink do.
 */
class FunctionNode extends Node<FunctionStep> {
  protected readonly onwardPort = 'out';
  private readonly owner: string;
  private readonly mustWait: boolean;
  private readonly start: (call: StepCall) => unknown;
  private waiting: ConnectorNode | undefined;
  /** The call that showed the function to be async, until the lane takes it over. */
  private readonly started = new WeakMap<JobItem, { call: StepCall; result: Promise<unknown> }>();

  constructor(
    step: FunctionStep,
    context: EngineContext,
    private readonly transform: Transform,
  ) {
    super(step, context);
    this.owner = `the function \`${step.label}\``;
    const readPart = transform.paths && partialReader(transform.paths);
    this.start = (call) => call.start(transform, readPart);
    this.mustWait = transform.isAsync || 'secrets' in Object(step.config);
  }

  override get reads(): readonly (readonly string[])[] {
    return this.transform.paths ?? [];
  }

  accept(item: JobItem): void {
    this.stats.received++;
    if (this.waiting || this.mustWait) {
      (this.waiting ?? this.openLane()).accept(item);
      return;
    }
    const call = new StepCall(item, this.log, NO_SECRETS);
    let events: readonly Event[];
    try {
      const result = runInline(this.owner, this.start, call);
      if (isThenable(result)) {
        this.takeOver(item, call, Promise.resolve(result));
        return;
      }
      events = call.finish(this.transform, result);
    } catch (thrown) {
      this.failed(item, failureOfFunction(thrown, this.step.at));
      return;
    }
    this.passOn(item, events);
  }

  private passOn(item: JobItem, events: readonly Event[]): void {
    this.stats.emitted += events.length;
    if (events.length === 0) this.dropFiltered(item);
    for (let at = 0; at < events.length; at++) {
      if (!this.send(item, 'out', events[at] as Event, at)) this.dropUnlinked(item, 'out');
    }
  }

  private dropFiltered(item: JobItem): void {
    this.stats.dropped++;
    if (this.trace.wantsDrop(item))
      this.trace.problem(item, 'dropped', `${this.step.at}: the function did not keep it`);
  }

  private failed(item: JobItem, failure: Failure): void {
    const error = this.context.redactor.redact(failure.message);
    this.fail(item, failure, () => withValue(item.event, { error, event: item.event.value }));
  }

  private takeOver(item: JobItem, call: StepCall, result: Promise<unknown>): void {
    // The lane may put the event back in its queue, and then never asks for this result.
    result.catch(() => {});
    this.started.set(item, { call, result });
    this.openLane().accept(item);
  }

  private openLane(): ConnectorNode {
    const { step, context } = this;
    const open = ({ secrets = {} }: { secrets?: Secrets }): Connector => ({
      maxBatch: 1,
      concurrency: step.concurrency,
      writeTimeoutMs: step.timeoutMs,
      process: (_event, item, time) => time.limit((signal) => this.callLater(item as JobItem, secrets, signal)),
    });
    const sink: ConnectorStep = { ...step, kind: 'connector', open, fedPorts: ['in'] };
    const handle = new ConnectorHandle(sink, context, { emit: async () => {}, isLinked: () => true });
    context.hasAsyncFunction = true;
    const lane = new SinkLane(sink, handle, context, undefined, 'function');
    this.waiting = new ConnectorNode(sink, context, handle, lane);
    // What a function passes on has not been delivered, so the outcome is read here.
    this.waiting.conclude = (item, outcome) => {
      if (outcome && 'failure' in outcome) this.failed(item, outcome.failure);
      else this.passOn(item, outcome && 'onward' in outcome ? outcome.onward : []);
    };
    return this.waiting;
  }

  private async callLater(item: JobItem, secrets: Secrets, signal: AbortSignal): Promise<Outcome> {
    const started = this.started.get(item);
    const call = started?.call ?? new StepCall(item, this.log, secrets);
    signal.addEventListener('abort', () => call.abort(signal.reason));
    try {
      const result = await callUserCode(this.owner, () => started?.result ?? this.start(call));
      return { onward: call.finish(this.transform, result) };
    } catch (thrown) {
      return { failure: failureOfFunction(thrown, this.step.at) };
    }
  }
}

export function nodeOf(app: App, address: Address, make: (found: never) => Transform): FunctionStep['createNode'] {
  return (step, context) => new FunctionNode(step, context, transformIn(app, address, make));
}
