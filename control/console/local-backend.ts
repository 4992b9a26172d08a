import { instanceOf, type PlannedStep } from '../../compiler/plan/plan.js';
import { sampleQuota } from '../../functions/samples.js';
import type { LocalRun } from '../../local/local-run.js';
import type { AppStore } from '../../local/store/app-store.js';
import { DEAD_LETTERS, Store } from '../../local/store/store.js';
import { firstDelivery, noLeftovers } from '../../shared/engine/delivery.js';
import { PipelineNode } from '../../shared/engine/pipeline-node.js';
import type { StepStats } from '../../shared/engine/stats.js';
import { createEvent, type Event } from '../../shared/event.js';
import { excerptOf } from '../../shared/trace/excerpt.js';
import type { Value } from '../../shared/values/value.js';
import { localDeadLetterQueue } from '../dead-letters/local-queue.js';
import { localSteps } from '../state/local-steps.js';
import { localTraceSource } from '../trace/local-source.js';
import type { TraceSource } from '../trace/source.js';
import { type Backend, type Tap, tapsOn } from './backend.js';
import { ConsoleDeadLetters } from './dead-letters.js';
import type { StateList, Totals } from './protocol.js';
import { listEntries, savedEntries } from './step-state.js';

export class LocalBackend implements Backend {
  readonly command = 'run';
  readonly deadLetters: ConsoleDeadLetters;
  private readonly hasRoom = sampleQuota();
  private readonly redact = (text: string): string => this.run.engine.redact(text);

  constructor(
    readonly name: string,
    private readonly run: LocalRun,
    private readonly dataDir: string,
  ) {
    this.deadLetters = new ConsoleDeadLetters(async () => {
      const store = await this.storeIfAny();
      return store ? [localDeadLetterQueue(store)] : [];
    }, this.redact);
  }

  steps(): readonly PlannedStep[] {
    return this.run.planned;
  }

  stats(): ReadonlyMap<string, StepStats> {
    return new Map(this.run.nodes.map(({ step, stats }) => [step.name, stats]));
  }

  async totals(): Promise<Totals> {
    const { delivered, dropped, waiting } = this.run.summary();
    return { delivered, dropped, waiting, dead: (await this.storeIfAny())?.depth(DEAD_LETTERS).events ?? 0 };
  }

  sendTargets(): string[] {
    return this.run.planned
      .filter(
        ({ step, isSource }) => isSource || step.kind !== 'connector' || (step.fedPorts as string[]).includes('in'),
      )
      .map(({ step }) => step.name);
  }

  send(name: string, value: Value, lineage: string): Promise<void> {
    const { planned, engine, host } = this.run;
    const target = planned.find(({ step }) => step.name === name);
    const event = createEvent(value);
    if (target?.isSource) return engine.emit(name, { events: [event], rejects: [] }, lineage);
    const deliveries = [firstDelivery(name, 'in', event, lineage)];
    return target?.buffer ? host.settle({ ...noLeftovers(), forwarded: deliveries }) : engine.dispatch(deliveries);
  }

  async traceSource(): Promise<TraceSource> {
    this.run.traceFile.flush();
    const store = await this.storeIfAny();
    return localTraceSource(this.dataDir, store ? [store] : []);
  }

  async stateOf(planned: PlannedStep, key: string): Promise<StateList> {
    const { steps, engine, buffers } = this.run;
    if (steps.keepers.runs(planned)) {
      const kept = localSteps(await buffers.queues.store(), false);
      return listEntries(savedEntries(kept, instanceOf(planned)), key, this.redact);
    }
    const node = engine.nodes.get(planned.step.name);
    if (node instanceof PipelineNode) return listEntries([...(node.pipeline.state?.entries() ?? [])], key, this.redact);
    const value = (await engine.connector(planned.step.name).get()).save?.();
    return listEntries(value === undefined ? [] : [{ operator: planned.step.label, key: '', value }], key, this.redact);
  }

  setTaps(taps: readonly Tap[]): void {
    const tapped = new Set(taps.map(({ step }) => step));
    const onEvent = (step: string, port: string, { value }: Event): void => {
      if (!tapped.has(step) || !this.hasRoom(step, port)) return;
      for (const tap of tapsOn(taps, step, port)) tap.take({ step, port, text: excerptOf(value, this.redact) });
    };
    this.run.host.tap = taps.length > 0 ? onEvent : undefined;
  }

  /** Opens the store only if it exists, so that viewing the console creates no data folder. */
  private async storeIfAny(): Promise<AppStore | undefined> {
    return Store.exists(this.dataDir) ? this.run.buffers.queues.store() : undefined;
  }
}
