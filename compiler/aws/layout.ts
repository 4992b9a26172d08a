import { mapRecord } from '../../shared/values/value.js';
import { instanceOf, type PlannedStep, targetsOf } from '../plan/plan.js';
import { Graph } from '../topology/graph.js';
import { directSteps, directTargets, directTimeOf } from './direct.js';
import { triggerOf } from './triggers/index.js';

/** A plan's steps with the extra buffers that AWS needs, and which function runs each step. */
export class Layout {
  readonly steps = new Map<string, PlannedStep>();
  /** For each source, the steps between it and its answer, which run within the request. */
  readonly stepsInRequest = new Map<string, ReadonlySet<string>>();
  /** For each source that delivers directly, the further steps that run within the request. */
  readonly directSteps = new Map<string, ReadonlySet<string>>();
  /** For each buffer that this app reads, the steps up to the next buffers, stateful ones included. */
  readonly workerSteps = new Map<string, ReadonlySet<string>>();
  readonly graph: Graph;

  constructor(planned: readonly PlannedStep[]) {
    for (const one of planned) this.steps.set(one.step.name, one);
    const written = graphOf(planned.map((one) => this.withoutEmits(one)));
    for (const source of this.sources) this.bufferSource(source, written);
    for (const source of planned) if (source.isSource && directTimeOf(source)) this.deliverDirectly(source);
    this.graph = graphOf([...this.steps.values()]);

    const isBarrier = (name: string): boolean => Boolean(this.get(name).buffer) || this.get(name).isSource;
    for (const { step } of this.buffers.filter((buffer) => this.isRead(buffer))) {
      const feeders = this.sources
        .filter((source) => this.bufferBehind(source) === step.name)
        .map((one) => one.step.name);
      this.workerSteps.set(step.name, this.graph.downstream([step.name, ...feeders], isBarrier));
    }
  }

  get sources(): PlannedStep[] {
    return [...this.steps.values()].filter(({ isSource }) => isSource);
  }

  get buffers(): PlannedStep[] {
    return [...this.steps.values()].filter(({ buffer }) => buffer).sort((a, b) => (a.step.name < b.step.name ? -1 : 1));
  }

  /** The steps of each stateful instance that any event can get to. */
  get stateful(): Map<string, PlannedStep[]> {
    const instances = new Map<string, PlannedStep[]>();
    for (const one of this.steps.values()) {
      if (!one.stateful || this.workerOf(one.step.name) === undefined) continue;
      instances.set(instanceOf(one), [...(instances.get(instanceOf(one)) ?? []), one]);
    }
    return instances;
  }

  get(name: string): PlannedStep {
    return this.steps.get(name) as PlannedStep;
  }

  isRead({ step, buffer }: PlannedStep): boolean {
    return buffer?.remote === undefined || Object.keys(step.links).length > 0;
  }

  /** The buffer whose worker takes over what a source's function cannot finish. */
  bufferBehind(source: PlannedStep): string | undefined {
    if (this.steps.has(impliedBufferOf(source))) return impliedBufferOf(source);
    return targetsOf(source).find((name) => this.isRead(this.get(name)));
  }

  /** Whether this is the buffer between a polling monitor and its timer, which is linked straight to the user's module. */
  holdsTicks(buffer: PlannedStep): boolean {
    const isBehindTimer = this.sources.some(
      (one) => triggerOf(one)?.isTimer && impliedBufferOf(one) === buffer.step.name,
    );
    const isUserModule = ({ connector }: PlannedStep): boolean => connector !== undefined && !connector.spec;
    return isBehindTimer && targetsOf(buffer).some((name) => isUserModule(this.get(name)));
  }

  /** Finds a buffer whose worker runs this step, and tries `preferred` first. */
  workerOf(step: string, preferred?: string): string | undefined {
    if (preferred !== undefined && this.workerSteps.get(preferred)?.has(step)) return preferred;
    return [...this.workerSteps].find(([, steps]) => steps.has(step))?.[0];
  }

  /** What a user's module emits into a buffer is new work, and no part of a request. */
  private withoutEmits(one: PlannedStep): PlannedStep {
    const { out, ...links } = one.step.links;
    const emitsIntoBuffer = one.connector && !one.connector.spec && out?.every(({ step }) => this.get(step).buffer);
    return emitsIntoBuffer ? { ...one, step: { ...one.step, links } } : one;
  }

  /** The buffer behind the source stays as it is, for retries and for events that were queued before the change. */
  private deliverDirectly(source: PlannedStep): void {
    const get = (name: string): PlannedStep => this.get(name);
    const links = mapRecord(source.step.links, (targets) => directTargets(targets, this.bufferBehind(source), get));
    this.steps.set(source.step.name, { ...source, step: { ...source.step, links } });
    this.directSteps.set(source.step.name, directSteps(Object.values(links).flat(), get));
  }

  /** Puts a buffer behind a source, unless all that it feeds are buffers that can take its events as they are. */
  private bufferSource(source: PlannedStep, written: Graph): void {
    const { name, label, links } = source.step;
    const trigger = triggerOf(source);
    const isOther = (step: string): boolean => step !== name && this.get(step).isSource;
    const answering = trigger?.answers === 'in-request' ? written.upstream([name], isOther) : new Set<string>();
    const inRequest = new Set(
      [...written.downstream([name], isOther)].filter((step) => step !== name && answering.has(step)),
    );
    this.stepsInRequest.set(name, inRequest);

    // Ticks arrive on time by being delayed, and a FIFO queue cannot delay a message.
    const suits = (step: string): boolean =>
      Boolean(this.get(step).buffer) && !(trigger?.isTimer && this.get(step).buffer?.fifo);
    if (targetsOf(source).every(suits)) return;
    const buffer = impliedBufferOf(source);
    const isDirect = ({ step }: { step: string }): boolean => step === name || inRequest.has(step);
    const [direct, buffered] = [(links.out ?? []).filter(isDirect), (links.out ?? []).filter((one) => !isDirect(one))];
    this.steps.set(buffer, {
      ...{ place: source.place, stateful: false, isSource: false, buffer: { fifo: false, durable: true } },
      step: {
        kind: 'buffer',
        name: buffer,
        label,
        readers: 'each',
        links: buffered.length > 0 ? { out: buffered } : {},
      },
    });
    const out = buffered.length > 0 ? [...direct, { step: buffer, port: 'in' }] : direct;
    this.steps.set(name, { ...source, step: { ...source.step, links: { ...links, ...(out.length > 0 && { out }) } } });
  }
}

function impliedBufferOf({ step }: PlannedStep): string {
  return `${step.name}/buffer`;
}

function graphOf(steps: readonly PlannedStep[]): Graph {
  return new Graph(steps.flatMap((one) => targetsOf(one).map((target) => [one.step.name, target] as const)));
}
