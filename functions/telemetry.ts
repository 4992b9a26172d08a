import { type FunctionProgram, METRICS_NAMESPACE, STORE_FAILURES } from '../shared/aws/function-program.js';
import { entryOf } from '../shared/collections.js';
import type { Engine } from '../shared/engine/engine.js';
import { measure, ownMetricsOf, toMetricEvents } from '../shared/engine/metrics.js';
import type { Node } from '../shared/engine/node.js';
import type { PacingStats } from '../shared/engine/pacing.js';
import type { Measurement } from '../shared/engine/pipeline.js';
import { FATES, StepStats } from '../shared/engine/stats.js';
import { BACKLOG_SECONDS } from '../shared/rate/limit.js';
import { mapRecord, type ValueRecord } from '../shared/values/value.js';
import { MetricLine } from './metric-line.js';
import { writeOwnLines } from './own-lines.js';

/** Reports what has happened since the last report, so that the counts of many instances simply add up. */
export class Telemetry {
  private readonly reported = new Map<string, StepStats>();
  private readonly lines = new Map<string, MetricLine>();
  private readonly measured = new Map<string, ValueRecord>();
  private readonly reportedPacing = new Map<string, PacingStats>();
  private storeFailures = 0;
  private writtenAtMs = -Infinity;

  constructor(
    private readonly program: FunctionProgram,
    private readonly engine: Engine,
  ) {}

  countStoreFailure(): void {
    this.storeFailures++;
  }

  async flush(): Promise<void> {
    const nodes = [...this.engine.nodes.values()];
    if (!this.mayHold()) {
      const lines = nodes.map((node) => this.embeddedMetrics(node));
      for (const [step, stats] of this.engine.pacingStats) lines.push(this.pacingMetrics(step, stats));
      writeOwnLines(process.stdout, lines.join('') + this.storeFailureMetric());
      this.writtenAtMs = Date.now();
    }

    const { metricsSteps } = this.program;
    if (metricsSteps.length === 0) return;
    const own = nodes.filter(({ step }) => !metricsSteps.includes(step.name));
    const events = toMetricEvents(own.flatMap(measure).flatMap((one) => this.increase(one)));
    if (events.length > 0)
      await Promise.all(metricsSteps.map((step) => this.engine.emit(step, { events, rejects: [] })));
  }

  /** What an alarm may be set on is never held. */
  private mayHold(): boolean {
    const { metricsHoldMs } = this.program;
    if (!metricsHoldMs || Date.now() - this.writtenAtMs >= metricsHoldMs || this.storeFailures > 0) return false;
    return [...this.engine.nodes.values()].every(({ step, stats }) => {
      const { retried, deadLettered } = this.reported.get(step.name) ?? new StepStats();
      return stats.retried === retried && stats.deadLettered === deadLettered;
    });
  }

  /** Each metric of each step is billed, so one that has nothing to say is left out. */
  private embeddedMetrics(node: Node): string {
    const { stats } = node;
    const step = node.step.name;
    const before = this.reported.get(step) ?? new StepStats();
    const line = this.lineOf(step);
    for (const fate of FATES) if (stats[fate] > before[fate]) line.add(fate, stats[fate] - before[fate]);
    const { count, levels } = ownMetricsOf(node);
    if (count && stats.tallied > before.tallied) line.add(count, stats.tallied - before.tallied);
    if (stats.received > before.received || stats.emitted > before.emitted)
      for (const [name, level] of Object.entries(levels)) line.add(name, level);
    const delivered = stats.delivered - before.delivered;
    if (delivered > 0)
      line.add('latency', Math.round((stats.latencyMs - before.latencyMs) / delivered), 'Milliseconds');
    const text = line.take();
    if (text !== '') this.reported.set(step, Object.assign(before, stats));
    return text;
  }

  private lineOf(step: string): MetricLine {
    return entryOf(this.lines, step, () => new MetricLine(this.program.app, step));
  }

  private pacingMetrics(step: string, stats: PacingStats): string {
    const before = this.reportedPacing.get(step);
    this.reportedPacing.set(step, { ...stats });
    const values = Object.entries({
      paced: stats.paced - (before?.paced ?? 0),
      throttled: stats.throttled - (before?.throttled ?? 0),
      [BACKLOG_SECONDS]: Math.ceil((stats.backlogEndsMs - Date.now()) / 1000),
    }).filter(([, value]) => value > 0);
    if (values.length === 0) return '';
    const Metrics = values.map(([Name]) => ({ Name, Unit: Name === BACKLOG_SECONDS ? 'Seconds' : 'Count' }));
    const directive = { Namespace: METRICS_NAMESPACE, Dimensions: [['app', 'step']], Metrics };
    const _aws = { Timestamp: Date.now(), CloudWatchMetrics: [directive] };
    return `${JSON.stringify({ _aws, app: this.program.app, step, ...Object.fromEntries(values) })}\n`;
  }

  /** It is the whole app's, so that one alarm covers every source. The log line also names the step. */
  private storeFailureMetric(): string {
    const count = this.storeFailures;
    if (count === 0) return '';
    this.storeFailures = 0;
    const Metrics = [{ Name: STORE_FAILURES, Unit: 'Count' }];
    const directive = { Namespace: METRICS_NAMESPACE, Dimensions: [['app']], Metrics };
    const _aws = { Timestamp: Date.now(), CloudWatchMetrics: [directive] };
    return `${JSON.stringify({ _aws, app: this.program.app, step: this.program.subject, [STORE_FAILURES]: count })}\n`;
  }

  private increase(measurement: Measurement): Measurement[] {
    const key = JSON.stringify([measurement.measurement, measurement.tags]);
    const before = this.measured.get(key) ?? {};
    this.measured.set(key, measurement.fields);
    const fields = mapRecord(measurement.fields, (now, name) => {
      const earlier = before[name];
      // A count that fell belongs to a pipeline that was started afresh.
      return typeof now === 'number' && typeof earlier === 'number' && now >= earlier ? now - earlier : now;
    });
    return Object.values(fields).some((field) => field !== 0) ? [{ ...measurement, fields }] : [];
  }
}
