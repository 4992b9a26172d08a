import { deployedBacklogs, localBacklogs, type RateBacklog } from '../../control/rate-backlogs.js';
import { DEAD_LETTERS } from '../../local/store/store.js';
import { describeStranded } from '../../local/store/stranded.js';
import { describeWait } from '../../shared/rate/wording.js';
import { openLocalTarget, type TargetFlags } from '../common/target.js';
import { formatTable, printLine, printWarning } from '../terminal/output.js';

type Row = Readonly<Record<string, string | number>>;
type Flags = TargetFlags & { readonly json?: boolean };

export async function status(flags: Flags): Promise<number> {
  const tables = flags.app === undefined ? await localRows(flags) : await deployedRows(flags.app, flags);
  for (const rows of tables.filter((table) => table.length > 0)) {
    const heading = Object.keys(rows[0] ?? {}).map((key) => key.replace(/[A-Z]/g, ' $&').toUpperCase());
    if (flags.json) await printLine(rows.map((row) => JSON.stringify(row)).join('\n'));
    else await printLine(`${formatTable([heading, ...rows.map(Object.values)])}\n`);
  }
  if (tables.flat().length === 0) process.stderr.write(`nothing is waiting in ${flags.data}\n`);
  return 0;
}

async function localRows(flags: Flags): Promise<Row[][]> {
  const { store, apps, isShared } = await openLocalTarget(flags);
  if (store && isShared) for (const notice of describeStranded(store, 'APP')) process.stderr.write(`${notice}\n`);
  const queues = apps.flatMap((app) =>
    app
      .queues()
      .filter((queue) => app.depth(queue).events > 0)
      .map((queue) => ({
        ...(isShared && { app: app.name }),
        queue: queue === DEAD_LETTERS ? 'dead letters' : queue,
        events: app.depth(queue).events,
      })),
  );
  const backlogs = apps.flatMap((app) =>
    localBacklogs(app).map((one) => ({ ...(isShared && { app: app.name }), ...backlogRow(one, flags) })),
  );
  return [queues, backlogs];
}

function backlogRow({ sink, backlogMs }: RateBacklog, { json }: Flags): Row {
  return json ? { sink, backlogSeconds: Math.ceil(backlogMs / 1000) } : { sink, backlog: describeWait(backlogMs) };
}

/** SQS counts messages, and a message may hold many events. */
async function deployedRows(appName: string, flags: Flags): Promise<Row[][]> {
  const { findWithLeftBehind } = await import('../../control/deployed/left-behind.js');
  const { app, leftBehind } = await findWithLeftBehind(appName, flags, printWarning);
  const left = leftBehind.map(async ({ name, holds, url }) => {
    return { leftBehind: name, holds, messages: await app.queueAt(url).size(), url };
  });
  const queues = app.queues.map(async ({ name, url, deadLetterUrl }) => {
    const [own, dead] = await Promise.all(
      [url, deadLetterUrl].map((one) => (one ? app.queueAt(one).depth() : undefined)),
    );
    const { visible: waiting = 0, inFlight = 0, delayed = 0 } = own ?? {};
    return { queue: name, waiting, inFlight, delayed, deadLetters: (dead?.visible ?? 0) + (dead?.inFlight ?? 0) };
  });
  return [
    await Promise.all(queues),
    (await deployedBacklogs(app)).map((one) => ({
      ...backlogRow(one, flags),
      rate: app.rates.find(({ sink }) => sink === one.sink)?.rate ?? '',
    })),
    app.functions.map(({ name, trigger, url = '' }) => ({ function: name, trigger, url })),
    (['listener', 'bucket', 'table'] as const).flatMap((kind) =>
      app.resources(kind).map(({ name, address }) => ({ resource: name, address })),
    ),
    await Promise.all(left),
  ];
}
