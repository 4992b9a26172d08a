import { sendDeadLetters } from '../../shared/buffers/queue-sender.js';
import { lazy } from '../../shared/lazy.js';
import { readLayout } from '../../shared/state/layout.js';
import type { AppAndLeftBehind } from '../deployed/left-behind.js';
import { stepOfStateQueue } from '../edits/effects.js';
import { isAsideOf, type KeptStep } from './saved-states.js';
import { StateTable, unlessTableIsGone, wakePartitions } from './state-table.js';

/** The stateful steps of a stack, and those that have left it and still have state. */
export async function deployedSteps({ app, leftBehind }: AppAndLeftBehind): Promise<KeptStep[]> {
  const ownTable = app.resources('table')[0]?.address;
  const own = app.queues.filter(({ buffer }) => buffer === undefined).map((queue) => ({ ...queue, table: ownTable }));
  const left = leftBehind
    .filter(({ name, table }) => table && !own.some((one) => one.name === name && one.table === table))
    .map(({ name, table }) => {
      const deadLetterUrl = leftBehind.find((one) => one.name === name && one.holds === 'dead letters')?.url;
      return { name, table, deadLetterUrl, url: undefined, partitions: undefined };
    });
  const asides = new Map<string, () => Promise<string[]>>();
  const steps: KeptStep[] = [];
  for (const { name, table: tableName, url, deadLetterUrl, partitions } of [...own, ...left]) {
    const step = stepOfStateQueue(name);
    if (step === undefined || tableName === undefined || steps.some((one) => one.step === step)) continue;
    const table = new StateTable(app, tableName);
    const { store } = table;
    if (url === undefined && !(await readLayout(store, step).catch(unlessTableIsGone))) continue;
    const allAsides = asides.get(tableName) ?? lazy(() => keysIn(table, 'aside:'));
    asides.set(tableName, allAsides);
    steps.push({
      ...{ store, step, blobs: app.blobs, deployed: { partitions } },
      asideKeys: async () => (await allAsides()).filter((key) => isAsideOf(step, key)),
      async sendDeadLetters(dead) {
        if (deadLetterUrl === undefined) throw new Error(`${step} holds events, and its dead-letter queue is gone`);
        await sendDeadLetters(app.queueAt(deadLetterUrl, false), dead);
      },
      async wake() {
        if (url !== undefined) await wakePartitions(app.queueAt(url), (await readLayout(store, step))?.partitions ?? 0);
      },
    });
  }
  return steps;
}

async function keysIn(table: StateTable, prefix: string): Promise<string[]> {
  const keys: string[] = [];
  for await (const records of table.scan(prefix)) keys.push(...records.map(({ key }) => key));
  return keys.sort();
}
