import { ConnectorNode } from '../../shared/engine/connector-node.js';
import { ownMetricsOf } from '../../shared/engine/metrics.js';
import type { Node } from '../../shared/engine/node.js';
import type { Level, OwnCount, StepStats } from '../../shared/engine/stats.js';

export const PROMETHEUS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const COUNTERS: readonly (readonly [name: string, count: keyof StepStats, help: string])[] = [
  ['received', 'received', 'Events that came in, retries included.'],
  ['emitted', 'emitted', 'Events that left by any port but err.'],
  ['errors', 'errors', 'Events that left by err.'],
  ['delivered', 'delivered', "Events that a sink's peer took."],
  ['dropped', 'dropped', 'Events that were dropped on purpose.'],
  ['retried', 'retried', 'Failures that are tried again.'],
  ['dead_lettered', 'deadLettered', 'Events that became dead letters.'],
];

type PacingMetric = 'paced' | 'throttled' | 'backlogSeconds';

const OWN_METRICS: Readonly<
  Record<OwnCount | Level | PacingMetric, readonly [name: string, type: string, help: string]>
> = {
  duplicates: ['duplicates_total', 'counter', 'Events that a dedupe dropped.'],
  late: ['late_total', 'counter', 'Events that came after their window had closed.'],
  timersFired: ['timers_fired_total', 'counter', 'Timers of a keyed step that came due.'],
  keys: ['keys', 'gauge', 'Keys that a step has in memory.'],
  openWindows: ['open_windows', 'gauge', 'Windows that are open, over all keys.'],
  paced: ['paced_total', 'counter', "Events that had to wait for their sink's rate."],
  throttled: ['throttled_total', 'counter', 'Writes that the peer said came too fast.'],
  backlogSeconds: ['backlog_seconds', 'gauge', "How long the events that wait for a sink's rate will take."],
};

function ownValuesOf(node: Node): Readonly<Record<string, number>> {
  if (node instanceof ConnectorNode && node.pacing) {
    const { paced, throttled, backlogEndsMs } = node.pacing.stats;
    return { paced, throttled, backlogSeconds: Math.max(0, backlogEndsMs - Date.now()) / 1000 };
  }
  const { count, levels } = ownMetricsOf(node);
  return count ? { ...levels, [count]: node.stats.tallied } : levels;
}

/** Every step's counts, in Prometheus's text format. */
export function exposeMetrics(nodes: readonly Node[]): string {
  const quote = (text: string): string => text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
  const heading = (name: string, type: string, help: string): string =>
    `# HELP groundwire_${name} ${help}\n# TYPE groundwire_${name} ${type}\n`;
  const samples = (name: string, read: (stats: StepStats) => number): string =>
    nodes.map(({ step, stats }) => `groundwire_${name}{step="${quote(step.name)}"} ${read(stats)}\n`).join('');
  return [
    ...COUNTERS.flatMap(([name, count, help]) => [
      heading(`${name}_total`, 'counter', help),
      samples(`${name}_total`, (stats) => stats[count]),
    ]),
    heading('latency_seconds', 'summary', 'From ingest to delivery.'),
    samples('latency_seconds_sum', ({ latencyMs }) => latencyMs / 1000),
    samples('latency_seconds_count', ({ delivered }) => delivered),
    ...Object.entries(OWN_METRICS).flatMap(([metric, [name, type, help]]) => {
      const lines = nodes.flatMap((node) => {
        const value = ownValuesOf(node)[metric];
        return value === undefined ? [] : `groundwire_${name}{step="${quote(node.step.name)}"} ${value}\n`;
      });
      return lines.length > 0 ? [heading(name, type, help), ...lines] : [];
    }),
  ].join('');
}
