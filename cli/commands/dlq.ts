import { counted, printable } from '../../compiler/diagnostics/wording.js';
import { type DeadLetterFilter, DeadLetters } from '../../control/dead-letters/dead-letters.js';
import { type DeadLetterEntry, describeEntry, previewOf } from '../../control/dead-letters/entries.js';
import { localDeadLetterQueue } from '../../control/dead-letters/local-queue.js';
import type { DeadLetterQueue } from '../../control/dead-letters/queue.js';
import { stringifyJson } from '../../shared/values/json.js';
import { storeValue } from '../../shared/values/stored.js';
import { untilAborted } from '../../shared/waiting.js';
import { openLocalTarget, type TargetFlags } from '../common/target.js';
import { confirm } from '../terminal/confirm.js';
import { checkpoint, interruptible } from '../terminal/interruption.js';
import { formatTable, printLine, printWarning } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';

type DlqFlags = TargetFlags & DeadLetterFilter & { readonly json?: boolean; readonly yes?: boolean };

async function deadLetterQueuesOf(flags: TargetFlags): Promise<DeadLetterQueue[]> {
  if (flags.app === undefined) {
    const { apps, isShared } = await openLocalTarget(flags);
    return apps.map((app) => ({ ...localDeadLetterQueue(app), app: isShared ? app.name : undefined }));
  }
  const { findWithLeftBehind } = await import('../../control/deployed/left-behind.js');
  const { deployedDeadLetterQueues } = await import('../../control/dead-letters/deployed-queues.js');
  const { app, leftBehind } = await findWithLeftBehind(flags.app, flags, printWarning);
  return deployedDeadLetterQueues(app, undefined, leftBehind);
}

/** A signal ends the scan between two batches, so that the scan can release the messages that it has hidden. */
function withDeadLetters<T>(
  dlqs: readonly DeadLetterQueue[],
  work: (deadLetters: DeadLetters, interrupted: AbortSignal) => Promise<T>,
): Promise<T> {
  return interruptible((interrupted) => {
    const stoppable = (dlq: DeadLetterQueue): DeadLetterQueue => ({
      ...dlq,
      async *scan(mark) {
        for await (const messages of dlq.scan(mark)) {
          await checkpoint(interrupted);
          yield messages;
        }
        await checkpoint(interrupted);
      },
    });
    return work(new DeadLetters(dlqs.map(stoppable)), interrupted);
  });
}

function forEach(
  dlqs: readonly DeadLetterQueue[],
  filter: DeadLetterFilter,
  visit: (entry: DeadLetterEntry) => unknown,
): Promise<void> {
  return withDeadLetters(dlqs, (deadLetters, interrupted) =>
    withProgress(async (show) => {
      let count = 0;
      for await (const entry of deadLetters.list(filter)) {
        // A pager may block a write for ever, so a signal must be able to end the wait.
        await untilAborted(Promise.resolve(visit(entry)), interrupted);
        show(`${counted(++count, 'dead letter')} found`);
      }
    }),
  );
}

/** Redrives or purges the matching dead letters, and prints how many, even when it is interrupted. */
async function removeMatching(
  dlqs: readonly DeadLetterQueue[],
  verb: 'redrive' | 'purge',
  filter: DeadLetterFilter,
  describe: (count: number) => string,
): Promise<number> {
  let count = 0;
  try {
    return await withDeadLetters(dlqs, (deadLetters) =>
      withProgress((show) =>
        deadLetters[verb](filter, (soFar) => {
          count = soFar;
          show(describe(count));
        }),
      ),
    );
  } finally {
    process.stderr.write(`${describe(count)}\n`);
  }
}

/**
 * JSON cannot hold NaN or an infinity, which may be why the event is a dead letter, so such an event is printed in its
 * stored form.
 */
function toJson(entry: DeadLetterEntry, indent?: number): string {
  try {
    return stringifyJson(describeEntry(entry), indent ? { indent } : undefined);
  } catch {
    return storeValue(describeEntry(entry)).slice(1);
  }
}

function isFiltered({ step, reason, olderThan, newerThan }: DeadLetterFilter): boolean {
  return [step, reason, olderThan, newerThan].some((one) => one !== undefined);
}

function refuseMissing(ids: readonly string[], found: ReadonlySet<string>, filter: DeadLetterFilter): void {
  const missing = [...new Set(ids)].filter((id) => !found.has(id));
  if (missing.length === 0) return;
  throw new Error(`there is no dead letter ${missing.join(', ')}${isFiltered(filter) ? ' that matches' : ''}`);
}

export async function list(flags: DlqFlags): Promise<number> {
  const rows: (string | number)[][] = [];
  const dlqs = await deadLetterQueuesOf(flags);
  await forEach(dlqs, flags, async (entry) => {
    const { id, app, atMs, reason, delivery } = entry;
    if (flags.json) await printLine(toJson(entry));
    else
      rows.push([
        id,
        new Date(atMs).toISOString(),
        ...(app === undefined ? [] : [app]),
        printable(delivery.step),
        delivery.attempts,
        printable(reason, 120),
        printable(previewOf(delivery), 60),
      ]);
  });
  const heading = ['ID', 'TIME', ...(dlqs[0]?.app ? ['APP'] : []), 'STEP', 'ATTEMPTS', 'REASON', 'EVENT'];
  if (rows.length > 0) await printLine(formatTable([heading, ...rows]));
  else if (!flags.json)
    process.stderr.write(`no dead letters in ${flags.app ?? flags.data}${isFiltered(flags) ? ' match' : ''}\n`);
  return 0;
}

export async function show(ids: string[], flags: DlqFlags): Promise<number> {
  const found = new Set<string>();
  await forEach(await deadLetterQueuesOf(flags), { ...flags, ids: new Set(ids) }, async (entry) => {
    found.add(entry.id);
    await printLine(toJson(entry, flags.json ? undefined : 2));
  });
  refuseMissing(ids, found, flags);
  return 0;
}

export async function redrive(ids: string[], flags: DlqFlags): Promise<number> {
  const when = flags.app === undefined ? '; they go on in the running app, or in its next run' : '';
  const describe = (count: number): string => `${counted(count, 'dead letter')} redriven${count > 0 ? when : ''}`;
  const count = await removeMatching(
    await deadLetterQueuesOf(flags),
    'redrive',
    { ...flags, ids: new Set(ids) },
    describe,
  );
  const missing = new Set(ids).size - count;
  if (missing > 0) throw new Error(`${counted(missing, 'id')} matched no dead letter; \`dlq list\` shows the ids`);
  return 0;
}

export async function purge(ids: string[], flags: DlqFlags): Promise<number> {
  const dlqs = await deadLetterQueuesOf(flags);
  const toDelete: string[] = [];
  await forEach(dlqs, { ...flags, ids: new Set(ids) }, ({ id }) => toDelete.push(id));
  if (
    toDelete.length > 0 &&
    !flags.yes &&
    !(await confirm(`Delete ${counted(toDelete.length, 'dead letter')} for good?`))
  ) {
    throw new Error('nothing was deleted; answer yes, or pass --yes');
  }
  // Delete only the dead letters that were counted: more may have arrived while the question was open.
  const describe = (count: number): string => `${counted(count, 'dead letter')} deleted`;
  await removeMatching(toDelete.length === 0 ? [] : dlqs, 'purge', { ids: new Set(toDelete) }, describe);
  refuseMissing(ids, new Set(toDelete), flags);
  return 0;
}
