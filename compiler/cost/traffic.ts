import type { TriggerSource } from '../../shared/connectors/kit/aws-needs.js';
import { LINEAGE_SIZE } from '../../shared/engine/delivery.js';
import { type FunctionPlan, partitionsOfFunction } from '../aws/deployment.js';
import { directTimeOf } from '../aws/direct.js';
import { metricsHoldOf } from '../aws/latency.js';
import type { TriggerDefinition } from '../aws/triggers/definition.js';
import { outsideQueueOf, triggerNamed } from '../aws/triggers/index.js';
import { rateOf } from '../plan/plan.js';
import { type Assumptions, type Design, KEEPER_SLOWNESS } from './assumptions.js';
import type { Entrance, EventPaths } from './event-paths.js';
import {
  frameBytes,
  framesFor,
  MESSAGES_A_CALL,
  type Messages,
  messagesOf,
  requestsToSend,
  storedBytes,
  wholeUnits,
} from './messages.js';
import { batchingFor, emptyReceives } from './polling.js';
import { BILLED_BYTES } from './prices.js';
import { meterRate } from './rates.js';
import { meterKeeper, meterStateStep, meterUpdates } from './state.js';
import { type Meter, Usage } from './usage.js';

/** How full a batch is depends on all that its queue gets, which depends on the batches before it. */
const SETTLING_ROUNDS = 6;
/** Ticks share a message only when they are due in the same quarter of a second. */
const TICK_MESSAGES_A_MINUTE = 240;
/** Lambda's own three lines for an invocation, and a line of embedded metrics. */
const LOG_BYTES = { invocation: 350, metrics: 300 };
/** Requests come unevenly, so Lambda keeps more instances than are busy on average. */
const INSTANCES_TO_BUSY_ONES = 4;
const PRINTING_SINKS = ['stdio', 'stdout', 'stderr', 'debug', 'libemp_logger_sink'];

/** The events per second at each step. */
type Events = Map<string, number>;

/** Events on their way into one queue. */
interface Inflow {
  readonly events: Events;
  sends: number;
}

/** Follows events from each entrance through functions and queues, and meters each call that they cause. */
export function usageOf(paths: EventPaths, assumed: Assumptions, design: Design): Usage {
  const shares = paths.entrances.filter(({ ownRate }) => ownRate === undefined).length;
  let usage = new Usage();
  for (let done = 0; done < SETTLING_ROUNDS; done++) {
    const round = { paths, assumed, design, earlier: usage, usage: new Usage() };
    for (const entrance of paths.entrances) {
      new EntranceTraffic(round, entrance, entrance.ownRate ?? assumed.rate / shares).follow();
    }
    usage = round.usage;
  }
  for (const reader of paths.deployment.functions) {
    if (design === 'hand-written' && reader.trigger === 'keeper') continue;
    const outside = outsideQueueOf(reader.source);
    for (const queue of outside ? [outside.queue] : reader.reads) {
      const meter = isFifo(paths, queue) ? 'idleFifoRequests' : 'idleSqsRequests';
      usage.add(meter, emptyReceives(reader, usage.queues.get(queue)?.receives ?? 0));
    }
  }
  return usage;
}

function isFifo({ deployment }: EventPaths, queue: string): boolean {
  return deployment.queues.find(({ name }) => name === queue)?.fifo ?? queue.endsWith('.fifo');
}

function total(events: Events): number {
  return [...events.values()].reduce((sum, rate) => sum + rate, 0);
}

function addTo(events: Events, step: string, rate: number): void {
  if (rate > 0) events.set(step, (events.get(step) ?? 0) + rate);
}

interface Round {
  readonly paths: EventPaths;
  readonly assumed: Assumptions;
  readonly design: Design;
  readonly usage: Usage;
  /** The round before, which knows what each queue gets in all. */
  readonly earlier: Usage;
}

/** The events of one entrance. Every number here is an amount per second, unless its name says otherwise. */
class EntranceTraffic {
  private inflows = new Map<string, Inflow>();
  private readonly trigger: TriggerDefinition<TriggerSource> | undefined;
  private readonly requests: number;

  constructor(
    private readonly round: Round,
    private readonly entrance: Entrance,
    private readonly rate: number,
  ) {
    this.trigger = triggerNamed(entrance.sourceFunction?.trigger);
    this.requests = this.trigger?.cost.requests?.(rate, round.assumed) ?? rate / round.assumed.eventsPerRequest;
  }

  follow(): void {
    const isTimer = this.trigger?.isTimer ?? false;
    if (this.rate > 0 || isTimer) this.enter();
    for (let isFirstHop = true; this.inflows.size > 0; isFirstHop = false) {
      const inflows = this.inflows;
      this.inflows = new Map();
      for (const [queue, inflow] of inflows) this.carry(queue, inflow, isFirstHop && isTimer);
    }
  }

  /** A keeper remembers what it has counted of each lineage. */
  private get lineages(): number {
    if (this.trigger?.cost.isSparse) return this.rate;
    if (this.trigger?.cost.isLog) return this.rate / LINEAGE_SIZE;
    return this.requests * wholeUnits(this.rate / this.requests, LINEAGE_SIZE);
  }

  private enter(): void {
    const { usage, assumed } = this.round;
    const { step, sourceFunction } = this.entrance;
    const events = new Map([[step, this.rate]]);
    if (sourceFunction === undefined) return void this.inflows.set(step, { events, sends: this.requests });

    const requestBytes = assumed.eventsPerRequest * assumed.size;
    const billed = this.trigger?.cost.usage?.(this.requests, requestBytes) ?? {};
    for (const [meter, amount] of Object.entries(billed)) usage.add(meter as Meter, amount);
    const inbox = this.trigger?.inbox;
    const own = inbox?.carries === 'failures' ? undefined : sourceFunction.reads[0];
    if (own) usage.add(isFifo(this.round.paths, own) ? 'fifoRequests' : 'sqsRequests', this.requests);
    const queue = outsideQueueOf(sourceFunction.source)?.queue ?? own;
    const eventBytes = inbox?.carries === 'events' ? assumed.size : 0;
    const message = messagesOf(1, inbox ? inbox.messageBytes + eventBytes : requestBytes);
    const invocations =
      queue === undefined ? this.requests : this.receive(sourceFunction, queue, this.requests, message, 1);
    this.run(sourceFunction, events, invocations);
  }

  private carry(queue: string, { events, sends }: Inflow, areTicks: boolean): void {
    const { paths, usage } = this.round;
    const eventsASend = total(events) / sends;
    // A send has frames of its own for each partition that gets an event.
    const { partitions = 1 } = paths.deployment.queues.find(({ name }) => name === queue) ?? {};
    const reached = partitions * (1 - (1 - 1 / partitions) ** Math.max(1, eventsASend));
    const each = this.pack(eventsASend / reached, areTicks);
    const messages = { ...each, count: each.count * reached };
    usage.add(isFifo(paths, queue) ? 'fifoRequests' : 'sqsRequests', sends * requestsToSend(messages));
    if (messages.areInS3) usage.add('s3Puts', sends * messages.count);
    const reader = paths.deployment.functions.find(({ reads }) => reads.includes(queue));
    if (reader) this.run(reader, events, this.receive(reader, queue, sends, messages, areTicks ? 1 : each.count));
  }

  private pack(eventsASend: number, areTicks: boolean): Messages {
    const { assumed, design } = this.round;
    if (design === 'hand-written') return messagesOf(eventsASend, assumed.size);
    const count = areTicks ? Math.min(eventsASend, TICK_MESSAGES_A_MINUTE) : framesFor(eventsASend, assumed.size);
    const events = eventsASend / count;
    // Each record of a log has metadata of its own, while the events of a request share theirs.
    const headers = this.trigger?.cost.isLog ? events : (events * this.requests) / this.rate;
    return messagesOf(count, storedBytes(frameBytes(events, headers, assumed.size), assumed));
  }

  /** Meters the pollers' receives and deletes, and returns the invocations that they make. */
  private receive(reader: FunctionPlan, queue: string, sends: number, messages: Messages, together: number): number {
    const { paths, assumed, design, usage, earlier } = this.round;
    const own = sends * messages.count;
    const fifo = isFifo(paths, queue);
    const rate = earlier.queues.get(queue)?.messages ?? own;
    const eventSeconds = (earlier.workOf(reader.name).events * assumed.eventMs) / 1000;
    const partitions = partitionsOfFunction(reader, paths.deployment);
    const arrivals = {
      fifo,
      together,
      rate: rate / partitions,
      eventSeconds: eventSeconds / partitions,
      bytes: messages.bytes,
    };
    const sizing = design === 'hand-written' ? { ...reader.sizing, batch: MESSAGES_A_CALL } : reader.sizing;
    const batching = batchingFor({ ...reader, sizing }, arrivals, assumed);
    const { perReceive, perInvocation } = batching;
    const receives = (own / perReceive) * wholeUnits(perReceive * messages.bytes, BILLED_BYTES.sqs);
    const deletes = (own / perInvocation) * wholeUnits(perInvocation, MESSAGES_A_CALL);
    usage.add(fifo ? 'fifoRequests' : 'sqsRequests', receives + deletes);
    usage.addLoad(queue, own, batching);
    return own / perInvocation;
  }

  private run(runner: FunctionPlan, events: Events, invocations: number): void {
    const { paths, assumed, design, usage } = this.round;
    const eventsIn = total(events);
    // Order is kept by taking events one at a time, each with its own calls.
    const batches = runner.trigger === 'ordered-worker' ? eventsIn : invocations;
    const leaving = this.pass(runner, events, batches, this.reportsOf(runner, invocations));
    if (!triggerNamed(runner.trigger)?.isContainer) {
      const batchMs = assumed.invocationMs * (runner.trigger === 'keeper' ? KEEPER_SLOWNESS : 1);
      const seconds = (batches * batchMs + eventsIn * assumed.eventMs) / 1000;
      usage.add('invocations', invocations);
      usage.add('gbSeconds', (seconds * runner.sizing.memoryMb) / 1024);
      const logsEach = design === 'hand-written' || paths.deployment.settings.invocation_logs;
      if (logsEach) usage.add('logBytes', invocations * LOG_BYTES.invocation);
      usage.addWork(runner.name, { invocations, events: eventsIn, seconds });
    }
    if (runner.trigger === 'keeper') {
      const lineages = Math.min(this.lineages, eventsIn);
      const partitions = partitionsOfFunction(runner, paths.deployment);
      const areTimed = this.trigger === undefined || Boolean(this.trigger.isServer || this.trigger.isContainer);
      const isDedupe = runner.steps.some((name) => paths.layout.get(name).stateStep?.type === 'dedupe');
      meterKeeper(
        { partitions, invocations, eventsIn, eventsOut: total(leaving), lineages, areTimed, isDedupe },
        assumed,
        usage,
      );
    }

    const worker = paths.queues.all.find(({ name }) => name === runner.reads[0])?.buffer?.step;
    const isDirect = paths.layout.directSteps.has(runner.name);
    const byQueue = new Map<string, number>();
    for (const [step, rate] of leaving) {
      const queue = paths.queues[isDirect ? 'directRouteTo' : 'routeTo'](step, worker)?.queue;
      if (queue === undefined) continue;
      const inflow = this.inflows.get(queue) ?? { events: new Map(), sends: 0 };
      this.inflows.set(queue, inflow);
      addTo(inflow.events, step, rate);
      addTo(byQueue, queue, rate);
    }
    for (const [queue, rate] of byQueue) (this.inflows.get(queue) as Inflow).sends += Math.min(batches, rate);
  }

  /** How often a function logs its metrics. Each instance that holds them back does so on its own. */
  private reportsOf({ name }: FunctionPlan, invocations: number): number {
    const { paths, assumed } = this.round;
    const holdMs = metricsHoldOf(directTimeOf(paths.layout.steps.get(name)), paths.deployment.settings);
    if (holdMs === undefined) return invocations;
    const instances = Math.ceil((INSTANCES_TO_BUSY_ONES * invocations * assumed.invocationMs) / 1000);
    return Math.min(invocations, (instances * 1000) / holdMs);
  }

  /** Takes events through the steps of one function, and returns those that leave it. */
  private pass(runner: FunctionPlan, entering: Events, batches: number, reports: number): Events {
    const { paths, assumed, design } = this.round;
    const [leaving, seen]: [Events, Events] = [new Map(), new Map()];
    const isByHand = design === 'hand-written';
    const staysHere = (name: string): boolean => {
      const { buffer, stateful, isSource } = paths.layout.get(name);
      if (buffer) return paths.layout.directSteps.get(runner.name)?.has(name) ?? false;
      if (runner.trigger === 'keeper') return false;
      return runner.steps.includes(name) || isSource || (isByHand && stateful);
    };
    const taken: Events = new Map();
    for (const [name, rate] of entering) {
      // A request that is delivered directly leaves its events for a keeper with the worker.
      const isForKeeper = paths.layout.get(name).stateful && runner.trigger !== 'keeper';
      addTo(isForKeeper ? leaving : taken, name, rate);
    }
    for (let events = taken; events.size > 0; ) {
      const next: Events = new Map();
      for (const [name, rate] of events) {
        addTo(seen, name, rate);
        const { stateful, stateStep, step } = paths.layout.get(name);
        const out =
          stateful && step.kind === 'pipeline' && stateStep?.type !== 'dedupe' ? rate * assumed.stateOutput : rate;
        for (const [target, share] of this.entrance.onward.get(name) ?? [])
          addTo(staysHere(target) ? next : leaving, target, out * share);
      }
      events = next;
    }
    for (const [name, rate] of seen) this.meterStep(name, rate, Math.min(batches, rate), Math.min(reports, rate));
    return leaving;
  }

  private meterStep(name: string, events: number, writes: number, reports: number): void {
    const { paths, assumed, design, usage } = this.round;
    const { stateful, stateStep, connector } = paths.layout.get(name);
    if (stateStep) meterStateStep(name, stateStep, events, design, usage);
    if (stateful && design === 'hand-written' && !stateStep?.remembersMs) meterUpdates(writes, assumed, usage);
    if (connector === undefined || name === this.entrance.step) return;
    usage.sinks.add(name);
    const rate = rateOf(paths.layout.get(name));
    if (rate) {
      addTo(usage.paced, name, events);
      // A module is written to one event at a time, and each key has a ledger of its own.
      meterRate(rate, rate.keyOf !== undefined, connector.spec && !rate.keyOf ? writes : events, usage);
    }
    usage.add('logBytes', reports * LOG_BYTES.metrics);
    if (PRINTING_SINKS.includes(connector.spec?.name ?? '')) usage.add('logBytes', events * assumed.size);
    if (connector.aws.objects || connector.aws.writes?.service === 's3') usage.add('s3Puts', writes);
  }
}
