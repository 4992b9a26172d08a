import { unbatch } from '../event.js';
import { messageOf } from '../failure.js';
import { stringifyJson } from '../values/json.js';
import { getKey } from '../values/value.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { print } from './local/standard-streams.js';

const REPORT_EVERY_MS = 1000;

export const spec: ConnectorSpec<object> = {
  name: 'debug',
  summary: 'Counts events by class, and prints a table of the counts on standard output.',
  details: 'A table covers one second, or on AWS one batch. A second with no events prints nothing.',
  usedAs: ['sink'],
  options: (zod) => zod.strictObject({}),
  roles: () => ({ sink: true }),
  aws: () => ({}),
  metadata: { reads: { $class: 'The class to count the event under. Without it, `<unclassified>`.' } },
  examples: { sink: {} },
  acknowledges: 'When the event is counted.',
  testedAgainst: 'Real pipes.',
};

export function open(_config: object, context: ConnectorContext): Connector {
  const counts = new Map<string, number>();
  async function report(): Promise<void> {
    if (counts.size === 0) return;
    const text = table(counts);
    counts.clear();
    await print('stdout', text, context).catch((error: unknown) => context.log.warn(messageOf(error)));
  }
  // A Lambda function is frozen between batches, so a timer there might never fire.
  const timer = context.platform === 'local' ? setInterval(report, REPORT_EVERY_MS).unref() : undefined;
  return {
    async write(events) {
      for (const { meta } of events.flatMap(unbatch)) {
        const value = getKey(meta, 'class') ?? '<unclassified>';
        const name = typeof value === 'string' && !/\p{Cc}/u.test(value) ? value : stringifyJson(value);
        counts.set(name, (counts.get(name) ?? 0) + 1);
      }
      if (!timer) await report();
      return undefined;
    },
    close() {
      clearInterval(timer);
      return report();
    },
  };
}

function table(counts: ReadonlyMap<string, number>): string {
  const total = [...counts.values()].reduce((sum, count) => sum + count);
  const rows = [['classification', 'total'] as const, ['TOTAL', total] as const, ...counts];
  return `\n${rows.map(([name, count]) => `|${name.padEnd(20)}| ${String(count).padStart(7)}|\n`).join('')}`;
}
