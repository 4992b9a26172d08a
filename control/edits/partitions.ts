import { readLayout } from '../../shared/state/layout.js';
import type { DeployedApp } from '../deployed/deployed-app.js';
import { deployedQueues, type QueueFacts } from './effects.js';

/**
 * A stack's queues. Where an edit changes a step's number of partitions, the number is that of its saved state, which
 * may have been split already, or may not exist.
 */
export async function queuesAsStored(app: DeployedApp, next: readonly QueueFacts[]): Promise<QueueFacts[]> {
  const table = app.resources('table')[0]?.address;
  const withStored = async (old: QueueFacts): Promise<QueueFacts> => {
    const wanted = next.find(({ name }) => name === old.name)?.partitions ?? old.partitions;
    if (table === undefined || old.stateOf === undefined || wanted === old.partitions) return old;
    const { StateTable } = await import('../state/state-table.js');
    // Without the right to read the table, the stack's number stands, and the edit is refused.
    const layout = await readLayout(new StateTable(app, table).store, old.stateOf).catch(() => old);
    return { ...old, partitions: layout?.partitions ?? wanted };
  };
  return Promise.all(deployedQueues(app).map(withStored));
}
