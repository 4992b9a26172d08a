import { dirname, sep } from 'node:path';
import { declaringFilesNear } from '../../compiler/app-files.js';
import { instanceOf, type Plan, type PlannedStep } from '../../compiler/plan/plan.js';
import { readMessage } from '../../shared/buffers/read-message.js';
import { AppStore, UNLABELLED } from './app-store.js';
import { runningApps } from './claims.js';
import { knownApps, realPathOf, registerApp } from './known-apps.js';
import { moveMessages, moveRecord } from './move.js';
import { DEAD_LETTERS, type MessageKey, SPOOL_QUEUE, STATE_QUEUE, type Store } from './store.js';

/** A local message's progress moves with the message. Any other is that of a message in a remote buffer. */
const REMOTE_PROGRESS = /^progress:(?!\d+-\d+$)/;

/** Finds a plan's app in the store, and gives it what is stored for its steps under no label. */
export class Adoption {
  private readonly steps: ReadonlySet<string>;
  private hasNeighbours: boolean | undefined;

  constructor(private readonly plan: Plan) {
    this.steps = new Set(namesOf(plan.steps));
  }

  /** Each change is one transaction, and the next run makes those that a killed run did not. */
  async enter(store: Store, ownName: string | undefined): Promise<AppStore> {
    const { name, files, steps } = this.plan;
    const published = namesOf(
      steps.filter(({ place }) => isInside(realPathOf(place.file.path), realPathOf(store.dir))),
    );
    const sources = steps.filter(({ isSource, step }) => isSource && step.links.out?.length);
    const entrances = (sources.length > 0 ? sources : steps.filter(({ buffer }) => buffer)).map(
      ({ step }) => step.name,
    );
    const description = { name, files, steps: [...this.steps], entrances, published };
    const app = new AppStore(store, registerApp(store, description, ownName));
    await this.adopt(new AppStore(store, UNLABELLED), app, (step) => this.takesUnlabelled(store, step));
    const running = runningApps(store);
    for (const other of knownApps(store)) {
      const shared = other.published.filter((step) => published.includes(step));
      if (shared.length === 0 || other.name === app.name || running.has(other.name)) continue;
      await this.adopt(new AppStore(store, other.name), app, (step) => shared.includes(step));
    }
    return app;
  }

  /** `send` and `dlq redrive` can add unlabelled events while the app runs. */
  adoptWaiting(app: AppStore): void {
    const from = new AppStore(app.store, UNLABELLED);
    const queues = waitingQueues(from, (step) => this.takesUnlabelled(app.store, step));
    if (queues.length > 0) app.store.write(() => moveQueues(from, app, queues));
  }

  private async adopt(from: AppStore, to: AppStore, takes: (step: string) => boolean): Promise<void> {
    const deadLetters = await deadLettersOf(from, takes);
    const hasRemote = this.plan.steps.some(({ buffer }) => buffer?.remote !== undefined);
    const isTaken = (record: string): boolean =>
      record.startsWith('progress:')
        ? hasRemote && from.name === UNLABELLED && REMOTE_PROGRESS.test(record)
        : possibleStepsOf(record).some(takes);
    to.store.write(() => {
      moveQueues(from, to, waitingQueues(from, takes));
      moveMessages(from, to, DEAD_LETTERS, deadLetters);
      for (const record of from.recordNames().filter(isTaken)) moveRecord(from, to, record);
    });
  }

  /** Where there is no other app, a step that this one lacks was removed from it, and its events become dead letters. */
  private takesUnlabelled(store: Store, step: string): boolean {
    if (this.steps.has(step)) return true;
    this.hasNeighbours ??= mayHaveNeighbours(this.plan.files, store.dir);
    return !this.hasNeighbours && knownApps(store).length === 1;
  }
}

function namesOf(steps: readonly PlannedStep[]): string[] {
  return [...new Set(steps.flatMap((planned) => [planned.step.name, instanceOf(planned)]))];
}

function waitingQueues(from: AppStore, takes: (step: string) => boolean): string[] {
  const stepOf = (queue: string): string =>
    queue.slice([STATE_QUEUE, SPOOL_QUEUE].find((prefix) => queue.startsWith(prefix))?.length ?? 0);
  return from.queues().filter((queue) => queue !== DEAD_LETTERS && takes(stepOf(queue)));
}

function moveQueues(from: AppStore, to: AppStore, queues: readonly string[]): void {
  for (const queue of queues) moveMessages(from, to, queue, from.keysIn(queue));
}

async function deadLettersOf(from: AppStore, takes: (step: string) => boolean): Promise<MessageKey[]> {
  const taken: MessageKey[] = [];
  for (const key of from.keysIn(DEAD_LETTERS)) {
    const message = from.store.peek(key);
    const [delivery] = message ? (await readMessage(message, DEAD_LETTERS, undefined)).deliveries : [];
    if (delivery && takes(delivery.step)) taken.push(key);
  }
  return taken;
}

/** A record is named `KIND:STEP` or `KIND:STEP:MORE`, and a step's name may have colons itself. */
function possibleStepsOf(record: string): string[] {
  const [kind, ...parts] = record.split(':');
  if (kind === 'state') return [parts.join(':').replace(/:[\da-f]{8}\.\d+$/, '')];
  return kind === 'layout' ? [parts.join(':')] : parts.map((_, at) => parts.slice(0, at + 1).join(':'));
}

/** Looks for other apps' files, in each folder from the app's own up to the one that the data folder is in. */
function mayHaveNeighbours(files: readonly string[], dataDir: string): boolean {
  const top = dirname(realPathOf(dataDir));
  const own = files.map(realPathOf);
  // A data folder that is kept apart from the app could be anyone's.
  if (!own.every((file) => isInside(file, top))) return true;
  const folders = new Set([top]);
  for (const file of own) for (let at = dirname(file); isInside(at, top); at = dirname(at)) folders.add(at);
  try {
    return [...folders].flatMap(declaringFilesNear).some((file) => !own.includes(realPathOf(file)));
  } catch {
    // A folder that cannot be read may hold an app.
    return true;
  }
}

function isInside(path: string, folder: string): boolean {
  return path !== folder && path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}
