import type { Plan } from '../../compiler/plan/plan.js';
import { compileFiles } from '../../compiler/reporting.js';
import type { Address } from '../../control/api/protocol.js';
import { LocalRun, type Summary } from '../../local/local-run.js';
import { openLog } from '../../local/logging/open-log.js';
import { superviseUserCode } from '../../local/stray-errors.js';
import { after } from '../../local/timer.js';
import type { Watcher } from '../../local/watch/watcher.js';
import { describeWait } from '../../shared/rate/wording.js';
import { describeDeliveries } from '../reports/deliveries.js';
import { INTERRUPTED, onSignal } from '../terminal/interruption.js';
import { showReading } from '../terminal/reading-progress.js';

export interface RunFlags {
  readonly for?: number;
  readonly data: string;
  readonly keepState?: boolean;
  readonly watch?: boolean;
  readonly trace?: boolean;
  readonly api?: Address | undefined;
  readonly apiReads: readonly string[];
  readonly loggerConfig?: string;
}

/** How long a start that is under way may go on after a signal. */
const START_GRACE_MS = 2000;

interface App {
  start(): Promise<void>;
  reload(): Promise<boolean>;
  close?(): Promise<void>;
}

export async function run(files: string[], flags: RunFlags): Promise<number> {
  const writeLog = await openLog(flags.loggerConfig);
  if (writeLog === undefined) return 1;
  const trace = flags.trace ? 'all' : undefined;
  const local = new LocalRun({ dataDir: flags.data, keepState: flags.keepState ?? false, writeLog, trace });
  if (flags.watch && files.length === 0) process.stderr.write('warning: --watch has no effect without files\n');
  const watcher =
    flags.watch && files.length > 0
      ? new (await import('../../local/watch/watcher.js')).Watcher(files, local)
      : undefined;
  const app = await (flags.api ? appWithApi(files, local, flags.api, flags) : appOfFiles(files, local, flags));
  if (app === undefined) return 1;

  superviseUserCode(
    (message) => local.log.error(local.engine.redact(message)),
    (reason) => local.ending.abort(local.engine.redact(reason)),
  );
  process.once('exit', reportExitByModule);
  try {
    return await runToEnd(app, local, watcher, flags);
  } finally {
    process.off('exit', reportExitByModule);
  }
}

/** A module called `process.exit` before the run had finished, so a status of 0 would wrongly report success. */
function reportExitByModule(status: number): void {
  if (status === INTERRUPTED) return;
  process.stderr.write(`error: a module ended the run with process.exit(${status}); use the \`exit\` sink for that\n`);
  process.exitCode = status || 1;
}

async function runToEnd(app: App, local: LocalRun, watcher: Watcher | undefined, flags: RunFlags): Promise<number> {
  const interrupt = (): void => local.ending.interrupt();
  await new Promise<void>((resolve, reject) => {
    onSignal(() => {
      interrupt();
      after(START_GRACE_MS, () => reject(new Error('stopped before the app had started')));
    });
    app.start().then(resolve, reject);
  });
  if (flags.for !== undefined) after(flags.for, interrupt);
  await Promise.all([local.ending.asked, showReading(local), watcher?.watch(() => app.reload())]);
  await app.close?.();

  const summary = await local.stop();
  const { reason, status } = local.ending;
  if (reason !== undefined) process.stderr.write(`error: ${reason}\n`);
  const deliveries = describeDeliveries(local.nodes.map(({ step, stats }) => [step.name, stats] as const));
  process.stderr.write(deliveries + describeSummary(summary, flags));
  return status;
}

async function appOfFiles(files: string[], local: LocalRun, flags: RunFlags): Promise<App | undefined> {
  if (flags.apiReads.length > 0) process.stderr.write('warning: --api-reads has no effect without the API\n');
  const plan = await planOf(files);
  if (plan === undefined) return undefined;
  return {
    start: () => local.apply(plan),
    async reload() {
      const next = await planOf(files);
      if (next) await local.apply(next);
      return next !== undefined;
    },
  };
}

async function planOf(files: string[]): Promise<Plan | undefined> {
  const plan = await compileFiles(files, { purpose: 'run' });
  if (plan?.steps.length !== 0) return plan;
  const lone = files.find((file) => /\.(trickle|tremor)$/i.test(file));
  const hint = lone ? `; to pass events through it alone, use: groundwire eval ${lone}` : '';
  throw new Error(`there is nothing to run: no monitor, mapping or deployed flow${hint}`);
}

async function appWithApi(
  files: string[],
  local: LocalRun,
  address: Address,
  flags: RunFlags,
): Promise<App | undefined> {
  const { createControlApi } = await import('../../control/api/control-api.js');
  const ownFiles = flags.loggerConfig === undefined ? [] : [flags.loggerConfig];
  return createControlApi(files, local, { address, dataDir: flags.data, readable: flags.apiReads, ownFiles });
}

function describeSummary(
  { delivered, dropped, deadLettered, waiting, held, backlogMs }: Summary,
  flags: RunFlags,
): string {
  return [
    `${delivered} delivered, ${dropped} dropped, ${deadLettered} dead-lettered, ${waiting} waiting, ${held} held in windows\n`,
    deadLettered > 0 ? `see the dead letters with: groundwire dlq list --data ${flags.data}\n` : '',
    waiting > 0 ? `waiting events are in ${flags.data}, and go on with the next run\n` : '',
    waiting > 0 && backlogMs ? `at their sink's rate, they will take ${describeWait(backlogMs)}\n` : '',
    held > 0 && !flags.keepState ? 'events in windows end with the run, unless it has --keep-state\n' : '',
  ].join('');
}
