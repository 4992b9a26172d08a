import { instanceOf, type PlannedStep } from '../../../compiler/plan/plan.js';
import type {
  Connector,
  ConnectorContext,
  HttpRequest,
  HttpResponse,
  OpenConnector,
  Schedule,
} from '../../../shared/connectors/kit/connector.js';
import { ceilToMs } from '../../../shared/connectors/local/time-units.js';
import { runningUserCode } from '../../../shared/connectors/module/user-code.js';
import { firstDelivery } from '../../../shared/engine/delivery.js';
import { Engine } from '../../../shared/engine/engine.js';
import type { Host } from '../../../shared/engine/host.js';
import { PipelineNode } from '../../../shared/engine/pipeline-node.js';
import { resolveReferences } from '../../../shared/engine/references.js';
import type { ConnectorStep, Step } from '../../../shared/engine/step.js';
import { dueTicks, eventsOfTick } from '../../../shared/engine/ticks.js';
import { createEvent, nowNs } from '../../../shared/event.js';
import { messageOf } from '../../../shared/failure.js';
import type { Chunk } from '../../../shared/values/bytes.js';
import type { Value, ValueRecord } from '../../../shared/values/value.js';
import { linkSteps } from '../../link-steps.js';
import { superviseUserCode } from '../../stray-errors.js';
import { type AppSteps, isModule, isTimer, stepsNamed } from './app-steps.js';
import type { AppCase } from './case-file.js';
import { isolate, trackOpened } from './isolation.js';
import { memoryAccounts } from './memory-accounts.js';
import { MemoryBuffers } from './memory-buffers.js';
import { PendingWork } from './pending-work.js';
import { SinkDouble } from './sink-double.js';
import { rehearse } from './sink-requests.js';
import { VirtualClock } from './virtual-clock.js';

/** How much virtual time modules get to load, to set up and to be destroyed. */
const LIFECYCLE_MS = 60_000;
/** Longer than a server can be told to wait for an answer. */
const LONGEST_REQUEST_MS = 2 * 3_600_000;

export interface SimulationOptions extends Pick<AppCase, 'start' | 'values'> {
  readonly mock: readonly string[];
}

/** An app on the real engine, with doubles for its sinks, queues in memory and a virtual clock. */
export class Simulation {
  readonly log: string[] = [];
  readonly buffers: MemoryBuffers;
  private readonly clock: VirtualClock;
  private readonly engine: Engine;
  private readonly opened = new Map<object, string>();
  private readonly pendingWork = new PendingWork((seconds) =>
    this.blame([...this.opened.values()].at(-1), `kept a process or a server open for ${seconds} s`),
  );
  private readonly doubles = new Map<string, SinkDouble>();
  private readonly real: readonly PlannedStep[];
  /** The built-in connectors that doubles have replaced, and the contexts of those that the engine has opened. */
  private readonly replaced = new Map<string, ConnectorStep>();
  private readonly contexts = new Map<string, ConnectorContext>();
  private tickedAtMs = -Infinity;

  constructor(
    readonly appSteps: AppSteps,
    private readonly appCase: SimulationOptions,
  ) {
    const { plan } = appSteps;
    const mocked = appCase.mock.flatMap((name) => stepsNamed(appSteps.sinks, name)).map(instanceOf);
    const doesNoIo = (one: PlannedStep): boolean => isTimer(one) || Boolean(one.connector?.roles.stateful);
    this.real = plan.steps.filter((one) => doesNoIo(one) || (isModule(one) && !mocked.includes(instanceOf(one))));
    this.clock = new VirtualClock(Date.parse(appCase.start));
    this.engine = new Engine([], this.createHost(), () => false);
    this.buffers = new MemoryBuffers({
      ...{ plan, engine: this.engine, clock: this.clock, pendingWork: this.pendingWork },
      onLeave: ({ step, event }) => this.doubleOf(step).note(event),
    });
  }

  /** Starts the app, calls `drive`, and then closes the app. */
  async run<T>(drive: () => Promise<T>): Promise<T> {
    const restore = isolate(this.clock, () =>
      this.pendingWork.abort(this.blame(runningUserCode(), 'tried to connect, and a test has no network')),
    );
    const stopTracking = trackOpened(this.opened);
    const stopSupervising = superviseUserCode(
      (message) => process.stderr.write(`warning: ${this.engine.redact(message)}\n`),
      (reason) => this.pendingWork.abort(new Error(reason)),
    );
    try {
      await this.complete(this.start(), "the app's modules did not start");
      try {
        return await drive();
      } finally {
        await this.complete(
          Promise.all(this.real.map(({ step }) => this.engine.connector(step.name).close())),
          "the app's modules did not end",
        );
      }
    } finally {
      stopSupervising();
      stopTracking();
      restore();
    }
  }

  /** Says whose code did what a test does not allow, and what to mock if that would help. */
  private blame(owner: string | undefined, deed: string): Error {
    const modules = this.real.filter(isModule).map(({ step }) => `\`${step.label}\``);
    const suspects = new Set(modules.filter((label) => owner === undefined || owner === `the module ${label}`));
    const advice = suspects.size > 0 ? `: list ${[...suspects].join(' or ')} under \`mock\`` : '';
    return new Error(`${owner ?? "the app's code"} ${deed}${advice}`);
  }

  doublesOf(sink: string): SinkDouble[] {
    return [...new Set(stepsNamed(this.appSteps.sinks, sink).map(instanceOf))].map((instance) =>
      this.doubleOf(instance),
    );
  }

  send(input: string, values: readonly Value[], meta: ValueRecord | undefined): Promise<void> {
    const { step } = stepsNamed(this.appSteps.inputs, input)[0] as PlannedStep;
    const events = values.map((value) => createEvent(value, meta));
    if (step.kind === 'buffer') {
      const forwarded = events.map((event) => firstDelivery(step.name, 'in', event));
      this.buffers.store({ forwarded, waiting: [], dead: [] });
    } else {
      this.pendingWork.add(this.engine.emit(step.name, { events, rejects: [] }));
    }
    return this.wait(0);
  }

  sendRaw(source: string, data: Chunk, meta: ValueRecord | undefined): Promise<void> {
    const { step } = stepsNamed(this.appSteps.inputs, source).find(({ connector }) => connector?.format) as PlannedStep;
    this.pendingWork.add(this.engine.connector(step.name).ingest([data], meta && { meta }));
    return this.wait(0);
  }

  /** Gives a request to the real HTTP server, without a socket. */
  async serve(source: string, request: HttpRequest): Promise<HttpResponse> {
    const [planned] = stepsNamed(this.appSteps.inputs, source) as [PlannedStep];
    const double = this.doubleOf(instanceOf(planned));
    const serving = async (): Promise<HttpResponse | undefined> => {
      double.server ??= await this.openReplaced(planned, {}, (kind, name) => this.referenced(kind, name));
      return double.server.serve?.(request);
    };
    const response = await this.complete(serving(), 'the server did not answer', LONGEST_REQUEST_MS);
    await this.wait(0);
    return response as HttpResponse;
  }

  /** What a sink would have sent for the events that it has taken since the last call. */
  async requestsOf(sink: string): Promise<ValueRecord[]> {
    const requests: ValueRecord[][] = [];
    // A secret that the test does not give stays as it is written.
    const lookUp: Host['fetchReference'] = (kind, name) =>
      this.referenced(kind, name).catch(() => `\${${kind}:${name}}`);
    for (const planned of stepsNamed(this.appSteps.sinks, sink)) {
      const events = this.doubleOf(instanceOf(planned)).unrehearsed.splice(0);
      if (events.length === 0) continue;
      const rehearsing = rehearse((rehearsal) => this.openReplaced(planned, { rehearsal }, lookUp), events);
      requests.push(await this.complete(rehearsing, `\`${sink}\` did not make its requests`));
    }
    return requests.flat();
  }

  /** Keeps the app from being taken for idle until this work of a user's code has ended. */
  waitFor<T>(work: Promise<T>): Promise<T> {
    this.pendingWork.add(work.catch(() => {}));
    return work;
  }

  /** Makes a rejection fail the test, whatever a user's code does about it. */
  failWith<T>(work: Promise<T>): Promise<T> {
    this.pendingWork.add(work);
    return work;
  }

  async wait(durationMs: number): Promise<void> {
    const endMs = this.clock.nowMs + Math.round(durationMs);
    do await this.pendingWork.standstill();
    while (this.advance(endMs));
    this.clock.nowMs = endMs;
  }

  /** Fires the next timer or window deadline that is due by `endMs`. Returns false when there is none. */
  private advance(endMs: number): boolean {
    const windowMs = this.nextWindowMs();
    if (Math.min(windowMs, this.clock.nextMs) > endMs) return false;
    if (this.clock.nextMs < windowMs) {
      this.clock.fireNext();
    } else {
      this.clock.nowMs = this.tickedAtMs = windowMs;
      this.pendingWork.add(this.engine.dispatch(dueTicks(this.engine.nodes.values())));
    }
    return true;
  }

  private nextWindowMs(): number {
    const deadlines = [...this.engine.nodes.values()].flatMap((node) =>
      node instanceof PipelineNode ? (node.pipeline.nextDeadline() ?? []) : [],
    );
    return Math.max(Math.min(...deadlines.map(ceilToMs)), this.clock.nowMs, this.tickedAtMs + 1);
  }

  /** Advances the virtual clock only as far as the work needs to finish. */
  private async complete<T>(work: Promise<T>, complaint: string, limitMs = LIFECYCLE_MS): Promise<T> {
    const endMs = this.clock.nowMs + limitMs;
    let isDone = false;
    this.pendingWork.add(work.finally(() => (isDone = true)));
    do await this.pendingWork.standstill();
    while (!isDone && this.advance(endMs));
    if (!isDone) throw new Error(`${complaint} within ${limitMs / 1000} s`);
    return work;
  }

  private async start(): Promise<void> {
    const { plan } = this.appSteps;
    const linked = await linkSteps(plan);
    this.engine.setSteps(linked.map(({ step }, at) => this.withDouble(step, plan.steps[at] as PlannedStep)));
    for (const { step, isSource } of this.real) {
      const opening = this.engine.connector(step.name).get();
      const connector = await opening.catch((thrown: unknown) => {
        throw new Error(`cannot start \`${step.label}\`: ${messageOf(thrown)}`);
      });
      if (isSource && connector.schedule) this.tickFrom(nowNs(), connector.schedule(nowNs()), step.name);
    }
  }

  private withDouble(step: Step, planned: PlannedStep): Step {
    if (step.kind !== 'connector' || isTimer(planned)) return step;
    const double = this.doubleOf(step.instance);
    if (!this.real.includes(planned)) {
      this.replaced.set(step.name, step);
      const openDouble: OpenConnector<never> = (_, context) => {
        this.contexts.set(step.instance, context);
        return double.connector();
      };
      return { ...step, config: {}, open: openDouble };
    }
    // The double counts the requests.
    const open: OpenConnector<never> = async (config, context) =>
      double.connector(await step.open?.(config, { ...context, meterOf: undefined }));
    return { ...step, open };
  }

  private async openReplaced(
    { step: { name } }: PlannedStep,
    more: Partial<ConnectorContext>,
    lookUp: Host['fetchReference'],
  ): Promise<Connector> {
    const { config, open, instance } = this.replaced.get(name) as ConnectorStep;
    await this.engine.connector(name).get();
    // The double has already counted these requests against the sink's `rate`.
    const context = { ...(this.contexts.get(instance) as ConnectorContext), meterOf: undefined, ...more };
    return (open as OpenConnector<unknown>)((await resolveReferences(config, lookUp)).config, context);
  }

  private async referenced(kind: string, name: string): Promise<string> {
    const value = this.appCase.values[`${kind}:${name}`];
    if (value === undefined) throw new Error(`the case has no \`${kind}:${name}\` under \`values\``);
    return value;
  }

  private doubleOf(instance: string): SinkDouble {
    const double = this.doubles.get(instance) ?? new SinkDouble();
    this.doubles.set(instance, double);
    return double;
  }

  private tickFrom(fromNs: bigint, schedule: Schedule, step: string): void {
    const tickNs = schedule.next(fromNs);
    if (tickNs === undefined) return;
    this.clock.after(ceilToMs(tickNs) - this.clock.nowMs, () => {
      this.pendingWork.add(
        eventsOfTick(schedule, tickNs).then((events) => this.engine.emit(step, { events, rejects: [] })),
      );
      this.tickFrom(tickNs + 1n, schedule, step);
    });
  }

  private createHost(): Host {
    const { start } = this.appCase;
    return {
      platform: 'local',
      rateAccounts: memoryAccounts(),
      writeLog: ({ level, logger, message }) => {
        const seconds = (this.clock.nowMs - Date.parse(start)) / 1000;
        this.log.push(`${seconds.toFixed(3)}s ${level} ${logger.split('::').at(-1)}: ${message}`);
      },
      settle: async (leftovers) => this.buffers.store(leftovers),
      exit: () => this.pendingWork.abort(new Error('a case cannot end its app')),
      putObject: () => Promise.reject(new Error('there is no bucket in a test')),
      fetchReference: (kind, name) => this.referenced(kind, name),
    };
  }
}
