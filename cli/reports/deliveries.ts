import { printable } from '../../compiler/diagnostics/wording.js';
import type { StepStats } from '../../shared/engine/stats.js';

const MOST_SINKS = 8;

/** An event that reaches two sinks is counted as delivered twice, which a summary's total would not show. */
export function describeDeliveries(steps: Iterable<readonly [name: string, stats: StepStats]>): string {
  const counts = [...steps].flatMap(([name, { delivered }]) =>
    delivered > 0 ? `${delivered} to ${printable(name)}` : [],
  );
  if (counts.length < 2) return '';
  const more = counts.length > MOST_SINKS ? `, and ${counts.length - MOST_SINKS} more sinks` : '';
  return `an event counts once for each sink that took it: ${counts.slice(0, MOST_SINKS).join(', ')}${more}\n`;
}
