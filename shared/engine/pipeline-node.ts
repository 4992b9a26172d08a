import { type Event, nowNs } from '../event.js';
import { messageOf, permanent } from '../failure.js';
import { stringifyJson } from '../values/json.js';
import { isRecord } from '../values/value.js';
import { FLUSH_PORT, forkPath, hashText, mixPath, TICK_PORT } from './delivery.js';
import type { EngineContext } from './engine-context.js';
import { eventIdOf } from './event-id.js';
import type { JobItem } from './job.js';
import { Node } from './node.js';
import type { Pipeline, PipelineError, PipelineOutput } from './pipeline.js';
import type { PipelineStep } from './step.js';

const MOST_REASONS = 10;

/** Gathers what one `push` gives, so that no pipeline is entered again while it is still running. */
class Gathered implements PipelineOutput {
  readonly ports: string[] = [];
  readonly items: (Event | PipelineError)[] = [];
  readonly unlinkedReasons: (string | undefined)[] = [];
  readonly dropReasons: string[] = [];
  drops = 0;
  count = 0;
  held = false;
  /** The item that is being pushed, if its job must be told of open batches. */
  tracked: JobItem | undefined;

  constructor(
    private readonly step: string,
    readonly tally: () => void,
  ) {}

  emit(port: string, event: Event, unlinkedReason?: string): void {
    this.unlinkedReasons[this.count] = unlinkedReason;
    this.ports[this.count] = port;
    this.items[this.count++] = event;
  }

  fail(error: PipelineError): void {
    this.ports[this.count] = '';
    this.items[this.count++] = error;
  }

  drop(reason: string): void {
    if (this.drops < MOST_REASONS) this.dropReasons[this.drops++] = reason;
  }

  hold(): void {
    this.held = true;
  }

  joinBatch(batch: readonly Event[]): void {
    this.tracked?.job.addToBatch({ batch, step: this.step, port: this.tracked.port, events: batch.slice(-1) });
  }

  endBatch(batch: readonly Event[]): void {
    this.tracked?.job.endBatch(batch, batch.length);
  }
}

export class PipelineNode extends Node<PipelineStep> {
  protected readonly onwardPort = 'out';
  private readonly gathered = new Gathered(this.step.name, () => this.stats.tallied++);
  /**
   * The fewest hops among the events that were taken in since the pipeline last held none. What the clock brings out
   * goes on from there, so that a loop through a timed batch or window ends, and one fresh event is never blamed for it.
   */
  private heldHops: number | undefined;

  constructor(
    step: PipelineStep,
    context: EngineContext,
    readonly pipeline: Pipeline,
  ) {
    super(step, context);
  }

  get hasOpenBatch(): boolean {
    if (this.pipeline.flushes === 'events') return this.holdsInMemory;
    return this.pipeline.batchers.some((batcher) => batcher.openBatch().length > 0);
  }

  get hasOpenWindow(): boolean {
    return this.pipeline.flushes === 'windows' && this.holdsInMemory;
  }

  /** What a keeper holds is saved, and stays. */
  private get holdsInMemory(): boolean {
    return this.context.tracksBatches && this.pipeline.held() > 0;
  }

  accept(given: JobItem): void {
    const { gathered, pipeline, stats } = this;
    const from = gathered.count;
    const isSignal = given.port === TICK_PORT || given.port === FLUSH_PORT;
    const item = isSignal && this.heldHops ? { ...given, hops: this.heldHops } : given;
    gathered.held = isSignal;
    gathered.drops = 0;
    if (pipeline.flushes === 'events' && this.context.tracksBatches) gathered.tracked = item;
    try {
      if (pipeline.batchers.length > 0 && this.context.tracksBatches) this.pushAndTrack(item);
      else this.push(item);
    } catch (thrown) {
      gathered.count = from;
      this.deadLetter(item, messageOf(thrown));
      return;
    }
    const to = gathered.count;
    if (!isSignal) stats.received++;
    if (!isSignal && gathered.held) this.heldHops = Math.min(this.heldHops ?? item.hops, item.hops);
    if (to > from && this.heldHops !== undefined && pipeline.held() === 0) this.heldHops = undefined;
    if (to === from && !gathered.held) this.dropFiltered(item);
    if (item.job.isTraced && gathered.held) this.noteHeld(item);
    for (let at = from; at < to; at++) {
      const port = gathered.ports[at] as string;
      const reason = gathered.unlinkedReasons[at];
      if (port === '') this.passError(item, gathered.items[at] as PipelineError, at - from);
      else if (reason && !this.edges.has(port)) this.deadLetter({ ...item, attempts: item.attempts + 1 }, reason);
      else this.passEvent(item, port, gathered.items[at] as Event, at - from);
    }
    gathered.count = from;
  }

  private dropFiltered(item: JobItem): void {
    this.stats.dropped++;
    if (!this.trace.wantsDrop(item)) return;
    const reasons = new Set(this.gathered.dropReasons.slice(0, this.gathered.drops));
    this.trace.problem(item, 'dropped', [...reasons].join('; ') || 'the pipeline gave nothing for it');
  }

  private noteHeld(item: JobItem): void {
    const isBatched = this.pipeline.batchers.length > 0 && this.hasOpenBatch;
    this.trace.note(item, 'held', { detail: isBatched ? 'in a batch' : "in a window, or in the step's state" });
  }

  private push({ port, event }: JobItem): void {
    if (port === TICK_PORT) this.pipeline.tick(event.ingestNs, this.gathered);
    else if (port === FLUSH_PORT) this.pipeline.flush(this.gathered);
    else {
      this.pipeline.arrive?.(nowNs());
      this.pipeline.push(port, event, this.gathered);
    }
  }

  /** Pushes, and tells the job what that added to open batches and which batches it ended. */
  private pushAndTrack(item: JobItem): void {
    const before = this.pipeline.batchers.map((batcher) => {
      const batch = batcher.openBatch();
      return { batcher, batch, size: batch.length };
    });
    this.push(item);
    for (const { batcher, batch, size } of before) {
      const open = batcher.openBatch();
      if (open !== batch) item.job.endBatch(batch, size);
      const events = open.slice(open === batch ? size : 0);
      if (events.length > 0) item.job.addToBatch({ batch: open, step: this.step.name, port: batcher.port, events });
    }
  }

  private passEvent(item: JobItem, port: string, event: Event, ordinal: number): void {
    if (port === 'err') this.stats.errors++;
    else this.stats.emitted++;
    if (this.send(item, port, event, ordinal, this.pipeline.feedback && this.reporter(port))) return;
    if (port === 'err') this.deadLetter({ ...item, attempts: item.attempts + 1 }, reasonIn(event));
    else this.dropUnlinked(item, port);
  }

  private reporter(port: string): JobItem['report'] {
    const sentAtMs = performance.now();
    return (delivered) => this.pipeline.feedback?.(port, delivered, nowNs(), (performance.now() - sentAtMs) * 1e6);
  }

  private passError(item: JobItem, error: PipelineError, ordinal: number): void {
    // The failed event gets an identity of its own, so that its later output is not mistaken for its siblings'.
    const path = mixPath(forkPath(item.path, ordinal), hashText(error.resumePort));
    const failed = { ...item, path, port: error.resumePort, event: error.event };
    if (item.job.isTraced) this.trace.note(item, 'failed', { next: [{ step: this.step.name, id: eventIdOf(failed) }] });
    this.fail(failed, permanent(`${error.at}: ${error.message}`), () => error.errorEvent, ordinal);
  }
}

function reasonIn({ value }: Event): string {
  if (isRecord(value) && typeof value.error === 'string') return value.error;
  try {
    return `it left by \`err\`, which is not linked, as ${stringifyJson(value).slice(0, 500)}`;
  } catch {
    return 'it left by `err`, which is not linked';
  }
}

/** How many events are in the open windows and batches of these steps. */
export function heldBy(nodes: readonly Node[]): number {
  const pipelines = new Set(nodes.flatMap((node) => (node instanceof PipelineNode ? [node.pipeline] : [])));
  return [...pipelines].reduce((sum, pipeline) => sum + pipeline.held(), 0);
}
