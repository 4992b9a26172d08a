import { FLOWS, PROBE_PREFIX, type ProbeReport } from '../../functions/probe.js';
import type { Sample } from '../../functions/samples.js';
import { FATES, StepStats } from '../../shared/engine/stats.js';
import type { LogLevel, LogWriter } from '../../shared/log.js';
import { TRACE_PREFIX } from '../../shared/trace/record.js';

type Metrics = Record<string, number> & { step: string };

/** A sink or a function of the user's may print something that begins as our metrics do. */
function metricsIn(line: string): Metrics | undefined {
  try {
    const values = line.startsWith('{"_aws":') ? (JSON.parse(line) as Metrics) : undefined;
    return typeof values?.step === 'string' ? values : undefined;
  } catch {
    return undefined;
  }
}

/** Sorts what functions print into data, log lines and embedded metrics, as CloudWatch would. */
export class FunctionOutput {
  /** By step, the sum of the embedded metrics and of the probes' counts so far. */
  readonly stats = new Map<string, StepStats>();
  onSample: ((sample: Sample) => void) | undefined;

  constructor(private readonly writeLog: LogWriter) {}

  take(stream: 'stdout' | 'stderr', line: string): void {
    const metrics = metricsIn(line);
    if (metrics) {
      this.count(metrics);
    } else if (line.startsWith(PROBE_PREFIX)) {
      this.takeProbe(line);
    } else if (stream === 'stderr' && line.startsWith(TRACE_PREFIX)) {
      // `trace` reads these from the emulated logs.
    } else if (stream === 'stderr' && /^\{"timestamp":"[^"]+","level":"\w+","logger":"groundwire/.test(line)) {
      const { level, logger, message } = JSON.parse(line) as { level: string; logger: string; message: string };
      this.writeLog({ level: level.toLowerCase() as LogLevel, logger, message });
    } else {
      process[stream].write(`${line}\n`);
    }
  }

  private count(values: Metrics): void {
    const stats = this.statsOf(values.step);
    for (const fate of FATES) stats[fate] += values[fate] ?? 0;
    stats.latencyMs += (values.latency ?? 0) * (values.delivered ?? 0);
  }

  private takeProbe(line: string): void {
    let report: ProbeReport;
    try {
      report = JSON.parse(line.slice(PROBE_PREFIX.length, -1)) as ProbeReport;
    } catch {
      // A function that is killed may leave half a line.
      return;
    }
    for (const counts of report.counts ?? []) for (const flow of FLOWS) this.statsOf(counts.step)[flow] += counts[flow];
    for (const sample of report.samples ?? []) this.onSample?.(sample);
  }

  private statsOf(step: string): StepStats {
    const stats = this.stats.get(step) ?? new StepStats();
    this.stats.set(step, stats);
    return stats;
  }
}
