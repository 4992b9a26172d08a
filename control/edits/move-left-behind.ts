// Gives what one deployed app left behind to another, or to its own next version.
import type { KeptState } from '../../local/store/move.js';
import type { QueueOutput } from '../../shared/aws/manifest.js';
import { type DeployedApp, queueNameAt } from '../deployed/deployed-app.js';
import { type AppAndLeftBehind, asInLogicalId, type LeftQueue } from '../deployed/left-behind.js';
import { StateTable, wakePartitions } from '../state/state-table.js';
import { stepOfStateQueue } from './effects.js';
import { moveMessages } from './move-messages.js';
import { contested, StateMove } from './move-state.js';
import type { Rename } from './renames.js';

export interface MoveOptions {
  readonly rename: Rename;
  readonly state: KeptState | undefined;
  /** Awaited after each batch, when it is safe to stop. */
  onProgress(moved: Moved): Promise<void>;
}

export interface Moved {
  events: number;
  deadLetters: number;
  records: number;
}

export interface Unmoved {
  readonly left: LeftQueue;
  readonly messages: number;
  readonly why: 'no queue' | 'hidden';
}

/** A buffer's retries go to the buffer itself where it no longer has a queue for them. */
function successorOf({ name }: LeftQueue, to: DeployedApp, rename: Rename): QueueOutput | undefined {
  const wanted = rename(name);
  const named = (one: string): QueueOutput | undefined => to.queues.find((queue) => queue.name === one);
  return (
    named(wanted) ??
    named(wanted.replace(/\/retries$/, '')) ??
    to.queues.find((queue) => asInLogicalId(queue.name) === wanted)
  );
}

/** A queue that the stack does not create has its dead letters with those of its retries. */
function destinationOf(left: LeftQueue, to: DeployedApp, rename: Rename): string | undefined {
  const queue = successorOf(left, to, rename);
  if (queue === undefined || left.holds === 'events') return queue?.url;
  return queue.deadLetterUrl ?? to.queues.find(({ name }) => name === `${queue.name}/retries`)?.deadLetterUrl;
}

function stateMoveOf(left: LeftQueue, from: DeployedApp, to: DeployedApp, rename: Rename): StateMove | undefined {
  const tableOf = (app: DeployedApp): string | undefined => app.resources('table')[0]?.address;
  const [step, newStep] = [left.name, successorOf(left, to, rename)?.name ?? ''].map(stepOfStateQueue);
  const table = tableOf(to);
  if (!left.table || !table || step === undefined || newStep === undefined) return undefined;
  const isInUse = tableOf(from) === left.table && from.queues.some(({ name }) => name === left.name);
  if (isInUse) return undefined;
  const source = { table: new StateTable(to, left.table), step };
  return new StateMove(source, { table: new StateTable(to, table), step: newStep }, to.blobs);
}

/** State goes first, so that the events that follow are counted into it. Returns what could not be moved. */
export async function moveLeftBehind(
  { app: from, leftBehind }: AppAndLeftBehind,
  to: DeployedApp,
  { rename, state, onProgress }: MoveOptions,
): Promise<Unmoved[]> {
  const queues = leftBehind.filter(({ url }) => !to.queueNames.includes(queueNameAt(url)));
  const states = queues.flatMap((left) => {
    const move = stateMoveOf(left, from, to, rename);
    return move ? { move, url: destinationOf(left, to, rename) as string } : [];
  });
  for (const { move } of state === undefined ? states : []) if (await move.isContested()) throw contested(move);

  const moved: Moved = { events: 0, deadLetters: 0, records: 0 };
  for (const { move } of states) {
    if (await move.run(state, rename)) moved.records++;
    await onProgress(moved);
  }

  const unmoved: Unmoved[] = [];
  // A receive can send a message to its dead-letter queue, so those are emptied last.
  for (const left of queues.toSorted((a, b) => Number(a.holds !== 'events') - Number(b.holds !== 'events'))) {
    const source = from.queueAt(left.url);
    const url = destinationOf(left, to, rename);
    const isEvents = left.holds === 'events';
    if (url !== undefined) {
      for await (const count of moveMessages({ left, from: source, to: to.queueAt(url, isEvents), rename })) {
        moved[isEvents ? 'events' : 'deadLetters'] += count;
        await onProgress(moved);
      }
    }
    const messages = await source.size();
    if (messages > 0) unmoved.push({ left, messages, why: url === undefined ? 'no queue' : 'hidden' });
  }
  // Any sooner, and windows would close before the events that waited for them. Also if there was no state to move,
  // since an earlier `move` may have been killed before this point.
  for (const { move, url } of states) await wakePartitions(to.queueAt(url), (await move.newLayout())?.partitions ?? 0);
  return unmoved;
}
