import { existsSync } from 'node:fs';
import { open, readFile, rename, rm } from 'node:fs/promises';
import { counted, printable } from '../../compiler/diagnostics/wording.js';
import type { DeadLetterFilter, DeadLetters } from '../../control/dead-letters/dead-letters.js';
import { type Edit, exportLine, readEdits } from '../../control/dead-letters/edits.js';
import { type DeadLetterEntry, describeEntry, previewOf } from '../../control/dead-letters/entries.js';
import { localDeadLetterQueue } from '../../control/dead-letters/local-queue.js';
import type { DeadLetterQueue } from '../../control/dead-letters/queue.js';
import { messageOf } from '../../shared/failure.js';
import { toText } from '../../shared/values/bytes.js';
import { stringifyJson } from '../../shared/values/json.js';
import { storeValue } from '../../shared/values/stored.js';
import { untilAborted } from '../../shared/waiting.js';
import { withDeadLetters } from '../common/dead-letters.js';
import { openLocalTarget, type TargetFlags } from '../common/target.js';
import { confirm } from '../terminal/confirm.js';
import { formatTable, printLine, printWarning } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';

type DlqFlags = TargetFlags &
  DeadLetterFilter & { readonly json?: boolean; readonly yes?: boolean; readonly from?: string };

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
  remove: (deadLetters: DeadLetters, onProgress: (count: number) => void) => Promise<number>,
  describe: (count: number) => string,
): Promise<number> {
  let count = 0;
  try {
    return await withDeadLetters(dlqs, (deadLetters) =>
      withProgress((show) =>
        remove(deadLetters, (soFar) => {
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

function isFiltered({ step, reason, event, contains, where, olderThan, newerThan }: DeadLetterFilter): boolean {
  return [step, reason, event, contains, where?.[0], olderThan, newerThan].some((one) => one !== undefined);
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

/** The file appears only when it is whole, and never replaces one that may hold edits. */
export async function exportTo(file: string, flags: DlqFlags): Promise<number> {
  if (existsSync(file)) throw new Error(`${file} exists; name another file, or delete it`);
  const dlqs = await deadLetterQueuesOf(flags);
  const partial = `${file}.${process.pid}.part`;
  const output = await open(partial, 'wx', 0o600).catch((thrown: unknown) => {
    throw new Error(`cannot write ${file}: ${messageOf(thrown)}`);
  });
  let count = 0;
  try {
    await forEach(dlqs, flags, (entry) => output.appendFile(`${exportLine(entry)}\n`).then(() => count++));
    await output.sync();
    if (count > 0) await rename(partial, file);
  } finally {
    await output.close();
    await rm(partial, { force: true });
  }
  const outcome =
    count > 0 ? `${counted(count, 'dead letter')} copied to ${file}` : `no dead letters, so ${file} was not written`;
  process.stderr.write(`${outcome}\n`);
  return 0;
}

async function editsIn(file: string): Promise<Map<string, Edit>> {
  const content = await readFile(file)
    .then(toText)
    .catch((thrown: unknown) => {
      throw new Error(`cannot read ${file}: ${messageOf(thrown)}`);
    });
  return readEdits(file, content.replace(/^\ufeff/, ''));
}

export async function redrive(ids: string[], flags: DlqFlags): Promise<number> {
  const when = flags.app === undefined ? ', to go on in the running app or in its next run' : '';
  const describe = (count: number): string => `${counted(count, 'dead letter')} redriven${count > 0 ? when : ''}`;
  if (flags.from !== undefined && ids.length > 0) throw new Error('give either ids or --from, which has its own');
  const edits = flags.from === undefined ? undefined : await editsIn(flags.from);
  const count = await removeMatching(
    await deadLetterQueuesOf(flags),
    (all, onProgress) =>
      edits ? all.redriveEdited(edits, flags, onProgress) : all.redrive({ ...flags, ids: new Set(ids) }, onProgress),
    describe,
  );
  if (edits && count < edits.size && !isFiltered(flags))
    throw new Error(
      `${counted(edits.size - count, 'line')} of ${flags.from} matched no dead letter, as after an earlier redrive`,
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
  await removeMatching(
    toDelete.length === 0 ? [] : dlqs,
    (all, onProgress) => all.purge({ ids: new Set(toDelete) }, onProgress),
    describe,
  );
  refuseMissing(ids, new Set(toDelete), flags);
  return 0;
}
