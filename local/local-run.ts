import type { Plan, PlannedStep } from '../compiler/plan/plan.js';
import { parameterReader, referenceFetcher, secretReader } from '../shared/aws/fetch-reference.js';
import type { Host } from '../shared/engine/host.js';
import type { Node } from '../shared/engine/node.js';
import { heldBy } from '../shared/engine/pipeline-node.js';
import { dueTicks } from '../shared/engine/ticks.js';
import { messageOf } from '../shared/failure.js';
import { createLogger, type Logger, type LogWriter } from '../shared/log.js';
import type { TraceLevel } from '../shared/trace/record.js';
import { Ending } from './ending.js';
import type { GatedEngine } from './gated-engine.js';
import { LocalBuffers } from './local-buffers.js';
import { reload } from './reload.js';
import { Resumption } from './resumption.js';
import { RunMetrics } from './run-metrics.js';
import { RunningSteps } from './running-steps.js';
import { withSendBuffers } from './send-buffers.js';
import { finishWork } from './shutdown.js';
import { Sources } from './sources.js';
import { TraceFile } from './trace-file.js';

const CLOCK_MS = 20;
/** Times are whole milliseconds, and a timer can fire one early. */
const CLOCK_GRAIN_MS = 3;

export interface RunOptions {
  readonly dataDir: string;
  readonly keepState: boolean;
  readonly writeLog: LogWriter;
  /** Overrides the app's setting. */
  readonly trace?: TraceLevel | undefined;
}

export interface Summary {
  readonly delivered: number;
  readonly dropped: number;
  readonly deadLettered: number;
  readonly waiting: number;
  readonly held: number;
  /** How long the events that wait for a sink's `rate` will take. */
  readonly backlogMs?: number;
}

/** An app in this process. Its plan can be changed while it runs. */
export class LocalRun {
  readonly ending = new Ending(() => {
    this.engine.stopWriting();
    // A message would now only be put back, and taken again at once.
    this.buffers.queues.stopTaking();
  });
  readonly host: Host;
  readonly log: Logger;
  readonly steps: RunningSteps;
  readonly engine: GatedEngine;
  readonly sources: Sources;
  readonly buffers: LocalBuffers;
  readonly metrics: RunMetrics;
  readonly resumption: Resumption;
  readonly traceFile: TraceFile;
  private readonly clock: NodeJS.Timeout;
  private isStopped = false;
  private changing: Promise<unknown> = Promise.resolve();
  private fetchReference: Host['fetchReference'] | undefined;

  constructor({ dataDir, keepState, writeLog, trace }: RunOptions) {
    const onFatal = (error: unknown): void => this.ending.abort(messageOf(error));
    this.log = createLogger('groundwire::run', writeLog);
    this.resumption = new Resumption(keepState, () => this.buffers.state);
    this.traceFile = new TraceFile(dataDir, this.log, trace);
    this.host = {
      platform: 'local',
      tracer: this.traceFile.tracer,
      resumption: this.resumption,
      rateAccounts: {
        store: {
          read: (keys) => this.buffers.state.read(keys),
          putNextVersion: (...record) => this.buffers.state.putNextVersion(...record),
        },
        skewMs: CLOCK_GRAIN_MS,
      },
      writeLog: (record) => {
        writeLog(record);
        this.metrics.nodeEvents.hear(record);
      },
      settle: (leftovers) => this.buffers.settle(leftovers),
      exit: (status, how) => this.ending.finish(status, how?.delayMs, how?.reason),
      putObject: () => Promise.reject(new Error('there is no bucket under `run`')),
      fetchReference: (...reference) => (this.fetchReference as Host['fetchReference'])(...reference),
    };
    this.steps = new RunningSteps(this.host, keepState);
    this.engine = this.steps.engine;
    this.metrics = new RunMetrics(this.steps);
    this.sources = new Sources(this.engine, onFatal);
    this.buffers = new LocalBuffers({
      dataDir,
      engine: this.engine,
      log: this.log,
      keepers: this.steps.keepers,
      fetchReference: this.host.fetchReference,
      onFatal,
    });
    this.clock = setInterval(() => this.onClock().catch(onFatal), CLOCK_MS);
  }

  get nodes(): Node[] {
    return this.steps.nodes;
  }

  get planned(): readonly PlannedStep[] {
    return this.steps.all;
  }

  /** Makes this the running plan. If that fails, the plan before it keeps running. */
  apply(written: Plan): Promise<void> {
    return this.inTurn(async () => {
      if (this.isStopped) throw new Error('the run has ended');
      const plan = withSendBuffers(written, this.log);
      const ttlMs = plan.settings.values.secrets_ttl * 1000;
      this.fetchReference ??= referenceFetcher({ secret: secretReader(), ssm: parameterReader() }, ttlMs);
      this.traceFile.setPlan(plan);
      await this.buffers.queues.setPlan(plan);
      await reload(this, plan);
    });
  }

  /** Stops the sources, finishes what is under way or soon due, and closes everything. */
  stop(): Promise<Summary> {
    return this.inTurn(async () => {
      this.isStopped = true;
      const stoppedAtMs = Date.now();
      await Promise.all([this.sources.stop(() => true), this.buffers.stopReadingRemotes(() => true)]);
      clearInterval(this.clock);
      const tracing = setInterval(() => this.traceFile.flush(), CLOCK_MS);
      await finishWork(this, stoppedAtMs).finally(() => clearInterval(tracing));
      this.traceFile.flush();
      const summary = this.summary();
      await this.buffers.queues.close();
      return summary;
    });
  }

  /** When the last event that waits for a sink's `rate` has its turn. */
  get backlogEndsMs(): number {
    return Math.max(0, ...[...this.engine.pacingStats.values()].map(({ backlogEndsMs }) => backlogEndsMs));
  }

  summary(): Summary {
    const backlogMs = this.backlogEndsMs - Date.now();
    return {
      ...(backlogMs > 0 && { backlogMs }),
      delivered: this.metrics.total('delivered'),
      dropped: this.metrics.total('dropped'),
      deadLettered: this.buffers.deadLettered,
      waiting: this.buffers.queues.waitingEvents,
      held: heldBy(this.nodes),
    };
  }

  private inTurn<T>(change: () => Promise<T>): Promise<T> {
    const result = this.changing.then(change);
    this.changing = result.catch(() => {});
    return result;
  }

  private async onClock(): Promise<void> {
    this.traceFile.flush();
    const ticks = dueTicks(this.engine.nodes.values());
    await Promise.all([ticks.length > 0 && this.engine.dispatch(ticks), this.metrics.reportDue()]);
  }
}
