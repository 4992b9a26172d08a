import { REPLY_PORT } from '../connectors/kit/connector.js';
import { createEvent, type Event } from '../event.js';
import type { Decoded } from '../formats/format.js';
import type { Scanner } from '../values/json-text.js';
import { BufferNode } from './buffer-node.js';
import { ConnectorHandle } from './connector-handle.js';
import { ConnectorNode, SOURCE_PORT } from './connector-node.js';
import {
  type Delivery,
  FLUSH_PORT,
  firstDelivery,
  hashText,
  identities,
  isEmpty,
  type Leftovers,
  newLineage,
  THROUGH_PORT,
  TICK_PORT,
} from './delivery.js';
import { EngineContext, type Hurry } from './engine-context.js';
import { isFollowed } from './event-id.js';
import type { Host } from './host.js';
import { FreshItem, Job, type JobItem, toJobItem } from './job.js';
import type { Edge, Node } from './node.js';
import type { PacingStats } from './pacing.js';
import type { Pipeline } from './pipeline.js';
import { PipelineNode } from './pipeline-node.js';
import { scannerFrom } from './scanners.js';
import { SinkLane } from './sink-lane.js';
import type { ConnectorStep, Step } from './step.js';

/** Takes events through steps. It stores nothing: what it cannot finish, it gives back as `Leftovers`. */
export class Engine {
  readonly nodes = new Map<string, Node>();
  private readonly context: EngineContext;
  private readonly connectors = new Map<string, { handle: ConnectorHandle; lane: SinkLane }>();
  private readonly pipelines = new Map<string, Pipeline>();
  private readonly scanners = new Map<string, Scanner | undefined>();
  private readonly underWay = new Set<Promise<unknown>>();

  /** `runsElsewhere` tells a step of another engine from one that no longer exists. */
  constructor(
    steps: readonly Step[],
    private readonly host: Host,
    private readonly runsElsewhere: (step: string) => boolean,
  ) {
    this.context = new EngineContext(host);
    this.setSteps(steps);
  }

  /** Replaces the engine's steps. A step that keeps its name also keeps its connector or pipeline, and its counts. */
  setSteps(steps: readonly Step[]): void {
    const names = new Set(steps.map(({ name }) => name));
    const instances = new Set(steps.flatMap((step) => (step.kind === 'buffer' ? [] : [step.instance])));
    this.scanners.clear();
    forgetAllBut(this.nodes, names);
    forgetAllBut(this.connectors, instances);
    forgetAllBut(this.pipelines, instances);
    for (const step of steps) {
      const node = this.nodes.get(step.name) ?? this.createNode(step);
      node.step = step;
      this.nodes.set(step.name, node);
    }
    for (const node of this.nodes.values()) node.edges = this.edgesOf(node.step);
    this.context.sinkCount = steps.filter((step) => step.kind === 'connector' && step.fedPorts.length > 0).length;
  }

  /** Starts the steps afresh, with nothing remembered but their counts. */
  reset(): void {
    const before = new Map(this.nodes);
    this.setSteps([]);
    this.setSteps([...before.values()].map(({ step }) => step));
    for (const [name, node] of this.nodes) Object.assign(node.stats, before.get(name)?.stats);
  }

  /** From now on, work that cannot end by this time is put back in its queue. */
  setDeadline(deadlineMs: number): void {
    this.context.deadlineMs = deadlineMs;
    this.context.budgetMs = deadlineMs - Date.now();
  }

  /** From now on, steps have less time. One that is cut short has not failed: a worker will give it its whole time. */
  hurry(hurry: Hurry): void {
    this.context.hurry = hurry;
  }

  /** From now on, events that have made a hop are queued and not written, so that a loop cannot keep the engine busy. */
  windDown(): void {
    this.context.isWindingDown = true;
  }

  /** From now on, no write starts. Events that have yet to reach a sink are queued. */
  stopWriting(): void {
    this.context.hasStoppedWriting = true;
  }

  /** Has leftovers say what goes into open batches, for a host that keeps pipelines' state only in memory. */
  trackBatches(): void {
    this.context.tracksBatches = true;
  }

  get hasOpenBatch(): boolean {
    return [...this.nodes.values()].some((node) => node instanceof PipelineNode && node.hasOpenBatch);
  }

  /** Makes these steps emit their part-filled batches. They have done so by the time that this returns its promise. */
  async flushBatches(isFlushed: (step: string) => boolean): Promise<void> {
    const pipelines = [...this.nodes.values()].filter((node) => node instanceof PipelineNode);
    const work: Promise<void>[] = [];
    // One batch may feed another, in any order of steps.
    for (const _round of pipelines) {
      const holding = pipelines.filter((node) => node.hasOpenBatch && isFlushed(node.step.name));
      if (holding.length === 0) break;
      work.push(this.flush(holding));
    }
    await Promise.all(work);
  }

  flush(nodes: readonly PipelineNode[]): Promise<void> {
    return this.dispatch(nodes.map(({ step }) => firstDelivery(step.name, FLUSH_PORT, createEvent(null))));
  }

  /** For each sink with a `rate`, by the name of its first step. */
  get pacingStats(): Map<string, PacingStats> {
    const connectors = [...this.nodes.values()].filter((node) => node instanceof ConnectorNode);
    const names = new Map(connectors.toReversed().map(({ pacing, step }) => [pacing, step.name]));
    return new Map([...names].flatMap(([pacing, name]) => (pacing ? [[name, pacing.stats]] : [])));
  }

  get deadlineMs(): number {
    return this.context.deadlineMs;
  }

  get isIdle(): boolean {
    return this.underWay.size === 0;
  }

  /** Resolves when the work that is under way now has ended. */
  async quiesce(): Promise<void> {
    await Promise.allSettled(this.underWay);
  }

  redact(text: string): string {
    return this.context.redactor.redact(text);
  }

  connector(step: string): ConnectorHandle {
    return this.connectorNode(step).handle;
  }

  /** What reads JSON for the events that enter at this step. */
  scannerFor(step: string): Scanner | undefined {
    const node = this.nodes.get(step);
    if (node && !this.scanners.has(step)) this.scanners.set(step, scannerFrom(node, this.nodes));
    return this.scanners.get(step);
  }

  /** Runs each event from its step onward. Never rejects. `isOrdered` says that a FIFO buffer waits for them. */
  run(deliveries: readonly Delivery[], isOrdered = false): Promise<Leftovers> {
    const job = new Job(isOrdered);
    job.isTraced = this.context.tracer.level === 'all' || hasFollowed(deliveries);
    let node: Node | undefined;
    for (const delivery of deliveries) {
      if (node?.step.name !== delivery.step) node = this.nodes.get(delivery.step);
      this.resume(job, delivery, node);
    }
    job.release();
    return this.track(job.done);
  }

  /** Sends what a source brought in down its links, and gives back what is left. */
  publish(step: string, { events, rejects }: Decoded, id: string = newLineage()): Promise<Leftovers> {
    const node = this.connectorNode(step);
    const job = new Job();
    job.isTraced = this.context.tracer.level === 'all' || isFollowed(id);
    const identityOf = identities(id);
    const itemOf = (event: Event, ordinal: number): JobItem => {
      const { lineage, index, path } = identityOf(ordinal);
      return new FreshItem(job, SOURCE_PORT, event, lineage, index, path, 0, undefined);
    };
    let ordinal = 0;
    for (const event of events) node.publish(itemOf(event, ordinal++), event, 0);
    for (const reject of rejects) node.reject(itemOf(createEvent(reject.raw), ordinal++), reject, 0);
    job.release();
    return this.track(job.done);
  }

  /** Resolves when each event is delivered or stored by the host. */
  async emit(step: string, decoded: Decoded, id?: string): Promise<void> {
    return this.track(this.settle(this.publish(step, decoded, id)));
  }

  /** Like `run`, but the host stores what is left. */
  dispatch(deliveries: readonly Delivery[]): Promise<void> {
    return this.track(this.settle(this.run(deliveries)));
  }

  private async settle(work: Promise<Leftovers>): Promise<void> {
    const leftovers = await work;
    if (!isEmpty(leftovers)) await this.host.settle(leftovers);
  }

  private track<T>(work: Promise<T>): Promise<T> {
    const forget = (): boolean => this.underWay.delete(work);
    this.underWay.add(work);
    work.then(forget, forget);
    return work;
  }

  private resume(job: Job, delivery: Delivery, node: Node | undefined): void {
    const { step, notBeforeMs } = delivery;
    if (notBeforeMs !== undefined && notBeforeMs - Date.now() >= 1000) {
      job.leftovers.waiting.push({ ...delivery, hops: delivery.hops - 1 });
    } else if (node === undefined && this.runsElsewhere(step)) {
      job.leftovers.forwarded.push({ ...delivery, notBeforeMs: undefined });
    } else if (delivery.port === TICK_PORT && !(node instanceof PipelineNode)) {
      // An edit has taken away the windows that this wake-up was for.
    } else if (node === undefined) {
      job.leftovers.dead.push({ delivery, reason: `the step \`${step}\` no longer exists` });
    } else {
      node.acceptAfterHop(toJobItem(job, delivery));
    }
  }

  private connectorNode(step: string): ConnectorNode {
    const node = this.nodes.get(step);
    if (node instanceof ConnectorNode) return node;
    throw new Error(`the connector \`${step}\` is not running`);
  }

  private createNode(step: Step): Node {
    if (step.kind === 'buffer') return new BufferNode(step, this.context);
    if (step.kind === 'function') return step.createNode(step, this.context);
    if (step.kind === 'pipeline') {
      const pipeline = this.pipelines.get(step.instance) ?? step.create(step.instance);
      this.pipelines.set(step.instance, pipeline);
      return new PipelineNode(step, this.context, pipeline);
    }
    const shared = this.connectors.get(step.instance) ?? this.createConnector(step);
    this.connectors.set(step.instance, shared);
    return new ConnectorNode(step, this.context, shared.handle, shared.lane);
  }

  private createConnector(step: ConnectorStep): { handle: ConnectorHandle; lane: SinkLane } {
    const pacing = step.open && step.rate?.pace(step, step.rate, this.context, (node, item) => lane.push(node, item));
    const handle = new ConnectorHandle(step, this.context, {
      meterOf: pacing && ((event) => pacing.meterOf(event)),
      emit: (decoded, id, lineage) => this.emit(step.name, decoded, id === undefined ? lineage : `${step.name}:${id}`),
      scanner: () => this.scannerFor(step.name),
      isLinked: (port) => {
        const current = this.nodes.get(step.name)?.step;
        if (current?.kind !== 'connector') return false;
        const { fedPorts, links } = current;
        return (
          fedPorts.includes(port) || (port === 'in' && fedPorts.includes(REPLY_PORT)) || Object.hasOwn(links, port)
        );
      },
    });
    const lane: SinkLane = new SinkLane(step, handle, this.context, pacing);
    return { handle, lane };
  }

  private edgesOf({ name, links }: Step): Map<string, Edge[]> {
    const edges = new Map<string, Edge[]>();
    for (const [from, targets] of Object.entries(links)) {
      const toEdge = ({ step, port }: { step: string; port: string }): Edge => {
        const node = this.nodes.get(step);
        const salt = hashText(`${name}/${from}>${step}/${port}`);
        return { step, port, salt, node: node instanceof BufferNode && port !== THROUGH_PORT ? undefined : node };
      };
      edges.set(from, targets.map(toEdge));
    }
    return edges;
  }
}

/** Neighbours mostly share their lineage, which is then looked at once. */
function hasFollowed(deliveries: readonly Delivery[]): boolean {
  let last = '';
  for (const { lineage } of deliveries) {
    if (lineage !== last && isFollowed(lineage)) return true;
    last = lineage;
  }
  return false;
}

function forgetAllBut(map: Map<string, unknown>, kept: ReadonlySet<string>): void {
  for (const key of map.keys()) if (!kept.has(key)) map.delete(key);
}
