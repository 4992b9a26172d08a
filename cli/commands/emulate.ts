import { join } from 'node:path';
import { counted, printable } from '../../compiler/diagnostics/wording.js';
import { type Address, DEFAULT_ADDRESS, TOKEN_VARIABLE } from '../../control/api/protocol.js';
import { createGuardedServer, listen } from '../../control/api/server.js';
import { EmulatedBackend } from '../../control/console/emulated-backend.js';
import { addConsole, announceConsole } from '../../control/console/routes.js';
import { DeadLetters } from '../../control/dead-letters/dead-letters.js';
import { deployedDeadLetterQueues } from '../../control/dead-letters/deployed-queues.js';
import { previewOf } from '../../control/dead-letters/entries.js';
import { type Emulation, messagesIn } from '../../control/emulation/emulation.js';
import { downloadOutput } from '../../control/emulation/files-and-values.js';
import { AssemblyRefused, type Emulator } from '../../emulator/index.js';
import { writeToStandardError } from '../../local/logging/standard-error.js';
import { after } from '../../local/timer.js';
import { totalOf } from '../../shared/engine/stats.js';
import { startEmulation } from '../common/start-emulation.js';
import { describeDeliveries } from '../reports/deliveries.js';
import { onSignal } from '../terminal/interruption.js';
import { isClosedPipe } from '../terminal/output.js';
import { shellQuoted } from '../terminal/shell.js';

const DEAD_LETTERS_SHOWN = 10;
const WITHOUT_FILES = "name the app's files too, to have its secrets pushed and to see it in the console\n";

interface EmulateFlags {
  readonly for?: number;
  readonly api?: Address | undefined;
  readonly endpoint?: string;
  readonly assembly?: string;
  readonly stack?: string;
  readonly value: readonly string[];
  readonly data: string;
  readonly seed?: number;
  readonly trace?: boolean;
  readonly accountConcurrency?: number;
}

export async function emulate(files: string[], flags: EmulateFlags): Promise<number> {
  const { seed, accountConcurrency } = flags;
  const address = flags.api ?? { ...DEFAULT_ADDRESS, port: 0 };
  const server = createGuardedServer(address, process.env[TOKEN_VARIABLE]);
  let backend: EmulatedBackend | undefined;
  addConsole(server, () => backend);
  try {
    // Listen before the slow start, so that a port in use is reported at once.
    const url = await listen(server, address);
    const options = {
      assembly: flags.assembly,
      cacheDir: join(flags.data, 'assemblies'),
      stackName: flags.stack,
      endpoint: flags.endpoint,
      values: flags.value,
      writeLog: writeToStandardError,
      isProbed: true,
      trace: flags.trace ? ('all' as const) : undefined,
    };
    const emulation = await startEmulation(files, { ...options, seed, accountConcurrency });
    if (emulation === undefined) return 1;
    const { emulator } = emulation;
    backend = new EmulatedBackend(emulation);
    try {
      const stopped = untilStopped(flags.for);
      process.stderr.write(openingMessage(emulation) + (files.length > 0 ? announceConsole(url) : WITHOUT_FILES));
      await stopped;
      await server.close();
      await backend.deadLetters.idle();
      process.stderr.write(await closingReport(emulation, join(flags.data, 'bucket')));
    } finally {
      await emulator.stop();
    }
    return reportProblems(emulator.violations);
  } catch (thrown) {
    if (!(thrown instanceof AssemblyRefused)) throw thrown;
    return reportProblems(thrown.problems);
  } finally {
    await server.close();
  }
}

function untilStopped(forMs: number | undefined): Promise<void> {
  return new Promise((resolve) => {
    onSignal(resolve);
    if (forMs !== undefined) after(forMs, resolve);
    process.stdout.on('error', (error) => isClosedPipe(error) && resolve());
  });
}

function reportProblems(problems: readonly string[]): number {
  for (const problem of problems) process.stderr.write(`error: ${problem}\n`);
  return problems.length > 0 ? 1 : 0;
}

function openingMessage({ app, emulator }: Emulation): string {
  const urls = app.functions.flatMap(({ name, url }) => (url ? [`${name} is at ${url}\n`] : []));
  const flags = `--app ${app.name} --endpoint ${emulator.endpoint}`;
  const seed = `schedules are late and queues reorder, as on AWS; repeat these choices with --seed ${emulator.seed}\n`;
  return `emulating ${app.name}; reach it with send, status, invoke or dlq ${flags}\n${seed}${urls.join('')}${standInLines(emulator)}`;
}

function standInLines({ standIns, clientEnvironment }: Emulator): string {
  const lines = standIns.map(({ arn, howToSend }) => {
    const command = howToSend ? `; put events in it with: aws ${howToSend.map(shellWord).join(' ')}` : '';
    return `${printable(arn, 300)} has an empty stand-in${command}\n`;
  });
  if (!standIns.some(({ howToSend }) => howToSend)) return lines.join('');
  const variables = Object.entries(clientEnvironment).map(([name, value]) => `${name}=${shellWord(value)}`);
  return `${lines.join('')}for the AWS CLI or an SDK to reach them: export ${variables.join(' ')}\n`;
}

function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : shellQuoted(text);
}

/** The emulated queues end with the command, so this reports what is still in them. */
async function closingReport({ app, plan, output, emulator }: Emulation, bucketFolder: string): Promise<string> {
  const lines: string[] = [];
  const firing = (await emulator.alarms()).filter(({ state }) => state === 'ALARM');
  const { dead, waiting } = await messagesIn(app);
  for await (const { delivery, reason } of new DeadLetters(dead > 0 ? deployedDeadLetterQueues(app) : []).list({})) {
    const event = printable(previewOf(delivery), 100);
    if (lines.push(`dead letter at ${delivery.step}: ${printable(reason, 200)}: ${event}`) === DEAD_LETTERS_SHOWN)
      break;
  }
  for (const { description } of firing) lines.push(`alarm firing: ${printable(description, 200)}`);
  const objects = await downloadOutput(plan, app, bucketFolder);
  if (objects > 0) lines.push(`${counted(objects, 'object')} from the bucket saved under ${bucketFolder}`);
  const stats = [...output.stats.values()];
  lines.push(
    `${describeDeliveries(output.stats)}${totalOf(stats, 'delivered')} delivered, ${totalOf(stats, 'dropped')} dropped, ${dead} dead-lettered, ${counted(waiting, 'message')} waiting`,
  );
  return `${lines.join('\n')}\n`;
}
