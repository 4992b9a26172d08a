import { instanceOf, type PlannedStep } from '../../compiler/plan/plan.js';
import { sampleQuota } from '../../functions/samples.js';
import type { QueueOutput } from '../../shared/aws/manifest.js';
import { StepStats, totalOf } from '../../shared/engine/stats.js';
import type { Value } from '../../shared/values/value.js';
import { BufferSender } from '../buffer-sender.js';
import { deployedDeadLetterQueues } from '../dead-letters/deployed-queues.js';
import { type Emulation, messagesIn } from '../emulation/emulation.js';
import { deployedSteps } from '../state/deployed-steps.js';
import { deployedTraceSource } from '../trace/deployed-source.js';
import type { TraceSource } from '../trace/source.js';
import { type Backend, type Tap, tapsOn } from './backend.js';
import { ConsoleDeadLetters } from './dead-letters.js';
import type { StateList, Totals } from './protocol.js';
import { listEntries, savedEntries } from './step-state.js';

const impliedBufferOf = (source: string): string => `${source}/buffer`;

export class EmulatedBackend implements Backend {
  readonly command = 'emulate';
  readonly name: string;
  readonly deadLetters: ConsoleDeadLetters;
  /**
   * Each process of a function keeps to the sample quota, but there may be many processes, so it is applied again here.
   */
  private readonly hasRoom = sampleQuota();
  /**
   * Maps each source to the buffer that the deployment put behind it. The console watches a source's events at that
   * buffer, because a timer enqueues a minute's ticks at once, and events sent from the page skip the source's
   * function.
   */
  private readonly impliedBuffers = new Map<string, string>();

  constructor(private readonly emulation: Emulation) {
    this.name = emulation.app.name;
    const boxes = deployedDeadLetterQueues(emulation.app);
    this.deadLetters = new ConsoleDeadLetters(async () => boxes);
    for (const { step } of this.steps()) {
      // Skip a server that answers requests, since its function runs the steps itself.
      if (step.kind !== 'connector' || (step.fedPorts as string[]).length > 0) continue;
      if (this.queueOf(step.name)) this.impliedBuffers.set(step.name, impliedBufferOf(step.name));
    }
  }

  steps(): readonly PlannedStep[] {
    return this.emulation.plan.steps;
  }

  stats(): ReadonlyMap<string, StepStats> {
    const stats = new Map(this.emulation.output.stats);
    for (const [source, buffer] of this.impliedBuffers) {
      stats.set(source, { ...(stats.get(source) ?? new StepStats()), emitted: stats.get(buffer)?.emitted ?? 0 });
    }
    return stats;
  }

  async totals(): Promise<Totals> {
    const stats = [...this.stats().values()];
    const [delivered, dropped] = [totalOf(stats, 'delivered'), totalOf(stats, 'dropped')];
    return { delivered, dropped, ...(await messagesIn(this.emulation.app)) };
  }

  sendTargets(): string[] {
    return this.steps()
      .map(({ step }) => step.name)
      .filter((step) => this.queueOf(step));
  }

  async send(step: string, value: Value, lineage: string): Promise<void> {
    const { name, url = '' } = this.queueOf(step) as QueueOutput;
    await new BufferSender(name, this.emulation.app.queueAt(url), lineage).send([value]);
  }

  async traceSource(): Promise<TraceSource> {
    const { app } = this.emulation;
    // A scan takes a second for each queue, even an empty one.
    return deployedTraceSource(app, async (id) =>
      (await messagesIn(app)).dead > 0 ? this.deadLetters.madeFrom(id) : [],
    );
  }

  async stateOf(step: PlannedStep, key: string): Promise<StateList> {
    const kept = await deployedSteps({ app: this.emulation.app, leftBehind: [] });
    return listEntries(savedEntries(kept, instanceOf(step)), key);
  }

  setTaps(taps: readonly Tap[]): void {
    const placed = taps.map((tap) =>
      tap.port === 'out' ? { ...tap, step: this.impliedBuffers.get(tap.step) ?? tap.step } : tap,
    );
    this.emulation.output.onSample = (sample) => {
      const { step, port } = sample;
      if (this.hasRoom(step, port)) for (const tap of tapsOn(placed, step, port)) tap.take(sample);
    };
  }

  /** Returns the queue of a buffer, or of the buffer that the deployment put behind a source. */
  private queueOf(step: string): QueueOutput | undefined {
    const names = [step, impliedBufferOf(step)];
    return this.emulation.app.queues.find(({ name, buffer }) => buffer !== undefined && names.includes(name));
  }
}
