import { setMaxListeners } from 'node:events';
import type { App } from '../api/app.js';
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
import { Failure } from '../failure.js';
import { failureOfFunction } from './failures.js';
import type { Address } from './find.js';
import { StepCall } from './step-call.js';
import { isThenable, type Transform, transformIn } from './transforms.js';

/** The lane's limit for a write is longer by this much, so that an event that hangs fails alone. */
const LANE_GRACE_MS = 100;

/**
 * A step that is a user's function. A synchronous one runs in place, like a pipeline. Once it has returned a promise,
 * its events wait in a lane, as those of a sink do.
 */
class FunctionNode extends Node<FunctionStep> {
  protected readonly onwardPort = 'out';
  private readonly owner: string;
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
  }

  accept(item: JobItem): void {
    this.stats.received++;
    if (this.waiting || this.transform.isAsync) {
      (this.waiting ?? this.openLane()).accept(item);
      return;
    }
    const call = new StepCall(item, this.log);
    let events: readonly Event[];
    try {
      const result = runInline(this.owner, () => call.start(this.transform));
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
    if (events.length === 0) this.stats.dropped++;
    for (let at = 0; at < events.length; at++) {
      if (!this.send(item, 'out', events[at] as Event, at)) this.stats.dropped++;
    }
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
    const connector: Connector = {
      maxBatch: step.concurrency,
      writeTimeoutMs: step.timeoutMs + LANE_GRACE_MS,
      write: (_events, signal, _port, _repeated, items = []) => {
        setMaxListeners(0, signal);
        return Promise.all((items as JobItem[]).map((item) => this.callInTime(item, signal)));
      },
    };
    context.hasAsyncFunction = true;
    const open = (): Connector => connector;
    const sink: ConnectorStep = { ...step, kind: 'connector', open, config: {}, fedPorts: ['in'], secrets: [] };
    const handle = new ConnectorHandle(sink, context, { emit: async () => {}, isLinked: () => true });
    this.waiting = new ConnectorNode(sink, context, handle, new SinkLane(handle, context));
    this.waiting.conclude = (item, outcome) => {
      if (outcome && 'failure' in outcome) this.failed(item, outcome.failure);
      else this.passOn(item, outcome && 'reply' in outcome ? outcome.reply.events : []);
    };
    return this.waiting;
  }

  private async callInTime(item: JobItem, signal: AbortSignal): Promise<Outcome> {
    const { timeoutMs, at } = this.step;
    const started = this.started.get(item);
    const call = started?.call ?? new StepCall(item, this.log);
    let giveUp = (): void => {};
    const late = new Promise<Outcome>((resolve) => {
      giveUp = () => {
        const timeout = new Failure(`${at}: the function did not finish within ${timeoutMs} ms`);
        resolve({ failure: timeout });
        call.abort(timeout);
      };
    });
    const timer = setTimeout(giveUp, timeoutMs);
    signal.addEventListener('abort', giveUp);
    const outcome = callUserCode(this.owner, () => started?.result ?? call.start(this.transform))
      .then((result): Outcome => ({ reply: { events: [...call.finish(this.transform, result)], rejects: [] } }))
      .catch((thrown: unknown): Outcome => ({ failure: failureOfFunction(thrown, at) }));
    try {
      return await Promise.race([outcome, late]);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
    }
  }
}

export function nodeOf(app: App, address: Address, make: (found: never) => Transform): FunctionStep['createNode'] {
  return (step, context) => new FunctionNode(step, context, transformIn(app, address, make));
}
