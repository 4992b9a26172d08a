import { suggest } from '../../compiler/diagnostics/suggest.js';
import { counted } from '../../compiler/diagnostics/wording.js';
import { BufferSender } from '../../control/buffer-sender.js';
import { choose, DeployedApp, holdsTicks } from '../../control/deployed/deployed-app.js';
import { AppStore, UNLABELLED } from '../../local/store/app-store.js';
import { runningApps } from '../../local/store/claims.js';
import { appStoreNamed, describeApp, isGone, type KnownApp, knownApps } from '../../local/store/known-apps.js';
import { Store, storeWriter } from '../../local/store/store.js';
import type { Value } from '../../shared/values/value.js';
import { untilAborted } from '../../shared/waiting.js';
import { readEvents } from '../common/read-events.js';
import type { TargetFlags } from '../common/target.js';
import { interruptible } from '../terminal/interruption.js';
import { withProgress } from '../terminal/progress.js';

const EVENTS_A_SEND = 5000;
const BUFFERS = 'buffer/';

interface SendFlags extends TargetFlags {
  readonly buffer?: string | undefined;
}

export async function send(events: string[], flags: SendFlags): Promise<number> {
  const sender = flags.app === undefined ? await localBuffer(flags) : await deployedBuffer(flags.app, flags);
  const describe = (): string => `${counted(sender.sent, 'event')} sent to ${sender.step}`;
  const values = readEvents(events)[Symbol.asyncIterator]();
  const unsent: Value[] = [];
  const readBatch = async (interrupted: AbortSignal): Promise<boolean> => {
    while (unsent.length < EVENTS_A_SEND && !interrupted.aborted) {
      const next = await values.next();
      if (next.done) return false;
      unsent.push(next.value);
    }
    return true;
  };
  await interruptible(async (interrupted) => {
    try {
      await withProgress(async (show) => {
        while (await untilAborted(readBatch(interrupted), interrupted)) {
          await sender.send(unsent.splice(0));
          show(describe());
        }
      });
    } finally {
      // What came before a bad line or a signal is sent, so that the user knows where to go on from.
      await sender.send(unsent.splice(0));
      process.stderr.write(`${describe()}\n`);
    }
  });
  return 0;
}

async function localBuffer({ data, localApp, buffer }: SendFlags): Promise<BufferSender> {
  const store = await Store.open(data);
  const step = buffer?.includes('/') ? buffer : BUFFERS + (buffer ?? 'default');
  const app = localApp === undefined ? appWith(step, store) : appStoreNamed(store, localApp);
  const meant = knownApps(store).filter((one) =>
    localApp === undefined ? !isGone(store, one) : one.name === localApp,
  );
  if (localApp !== UNLABELLED && !meant.some(({ steps }) => steps.includes(step))) {
    if (meant.length > 0 && (buffer ?? localApp) !== undefined) throw noSuchBuffer(buffer ?? 'default', meant, store);
    // No name can be checked before the first run, and `default` may be meant for an app that is yet to run.
    if (meant.length > 0 || (buffer ?? 'default') !== 'default')
      process.stderr.write(`warning: no app in ${store.dir} has ${step} yet\n`);
  }
  return new BufferSender(
    step,
    storeWriter(async (messages) => void app.send(step, messages)),
  );
}

function noSuchBuffer(buffer: string, apps: readonly KnownApp[], store: Store): Error {
  const buffers = apps.flatMap(({ steps }) => steps).filter((step) => /^buffer\/|\/buffer$/.test(step));
  const names = buffers.map((step) => (step.startsWith(BUFFERS) ? step.slice(BUFFERS.length) : step));
  const where = apps.map((app) => describeApp(store, app)).join(' or ');
  return new Error(
    `there is no buffer \`${buffer}\` in ${where}: ${suggest(buffer, names) ?? 'there are none'}\n` +
      `for a buffer that has not run yet, use --local-app ${UNLABELLED}`,
  );
}

/** While no app has the buffer, its events are unlabelled, and go to the first app that runs with it. */
function appWith(step: string, store: Store): AppStore {
  const apps = knownApps(store).filter((app) => app.steps.includes(step) && !isGone(store, app));
  if (apps.length > 1) {
    const live = runningApps(store);
    const [running, another] = apps.filter(({ name }) => live.has(name));
    if (running && !another) {
      process.stderr.write(`sending to ${describeApp(store, running)}, which is running\n`);
      return new AppStore(store, running.name);
    }
    const choices = apps.map((app) => describeApp(store, app)).join(', ');
    throw new Error(`several apps in ${store.dir} have ${step}; name one with --local-app: ${choices}`);
  }
  return new AppStore(store, apps[0]?.name ?? UNLABELLED);
}

async function deployedBuffer(name: string, flags: SendFlags): Promise<BufferSender> {
  const app = await DeployedApp.find(name, flags);
  const buffers = app.queues.filter(({ buffer }) => buffer !== undefined);
  // A polling monitor's ticks have a buffer too, which nobody means unless they name it.
  const meant = flags.buffer === undefined ? buffers.filter((one) => !holdsTicks(one)) : buffers;
  const chosen = choose(meant, (one) => [one.name, one.buffer ?? ''], flags.buffer, 'buffer');
  return new BufferSender(chosen.name, app.queueAt(chosen.url ?? ''));
}
