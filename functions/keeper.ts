import { type FunctionProgram, METRICS_NAMESPACE } from '../shared/aws/function-program.js';
import type { IncomingMessage } from '../shared/buffers/queue.js';
import { consumeWithState } from '../shared/state/consume-with-state.js';
import { Keeper } from '../shared/state/keeper.js';
import { groupOfPartition } from '../shared/state/partitions.js';
import { writeOwnLines } from './own-lines.js';
import { FunctionRuntime } from './runtime.js';
import { type SqsHandler, sqsHandler } from './sqs-handler.js';
import { stateTable } from './state-table.js';

/** Keeps a stateful step, behind a FIFO queue that has a message group for each partition. */
export function createHandler(program: FunctionProgram): SqsHandler {
  const runtime = new FunctionRuntime(program);
  const { engine, sender, log } = runtime;
  const route = program.routes[program.steps[0]?.name ?? ''];
  const count = route?.partitions?.count ?? 1;
  const partitioning = route && { count, queue: runtime.queue(route.queue), createEngine: () => runtime.addEngine() };
  const store = stateTable(runtime);
  const keeper = new Keeper({ instance: program.subject, engine, sender, log, store, partitioning });
  return sqsHandler(runtime, (consumer, messages) => {
    if (count > 1) writeOwnLines(process.stdout, lagMetrics(program, count, messages));
    return consumeWithState(consumer, keeper, messages, engine.deadlineMs);
  });
}

/** How long each partition's events have waited. The queue's own metric cannot say which is behind. */
function lagMetrics(
  { app, subject: step }: FunctionProgram,
  count: number,
  messages: readonly IncomingMessage[],
): string {
  const Metrics = [{ Name: 'lag', Unit: 'Milliseconds' }];
  const directive = { Namespace: METRICS_NAMESPACE, Dimensions: [['app', 'step', 'partition']], Metrics };
  const _aws = { Timestamp: Date.now(), CloudWatchMetrics: [directive] };
  const lines = Array.from({ length: count }, (_, partition) => {
    const first = messages.find(({ group }) => group === groupOfPartition(partition));
    const lag = first && Math.max(0, Date.now() - first.sentAtMs);
    return first ? `${JSON.stringify({ _aws, app, step, partition: String(partition), lag })}\n` : '';
  });
  return lines.join('');
}
