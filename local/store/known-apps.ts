import { existsSync, realpathSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { AppStore, UNLABELLED } from './app-store.js';
import { runningApps } from './claims.js';
import type { Store } from './store.js';

const APPS_RECORD = 'apps';

interface AppFile {
  readonly absolute: string;
  /** The path from the data folder, which stays the same when both move together. */
  readonly relative: string;
}

/** What the store remembers of an app, as of its last run. */
export interface KnownApp {
  /** It is unique in the store, and never changes. */
  readonly name: string;
  readonly files: readonly AppFile[];
  readonly steps: readonly string[];
  /** Its sources, or its buffers if it has none: where `trace` sends. An earlier release did not record them. */
  readonly entrances?: readonly string[];
  /** The steps that came through the control API. They belong to the data folder, and run in any app with the API. */
  readonly published: readonly string[];
}

/** An app as its plan has it: the name may be taken, and the files are absolute paths. */
export type AppDescription = Omit<KnownApp, 'files'> & { readonly files: readonly string[] };

export function knownApps(store: Store): KnownApp[] {
  return (store.records.get(APPS_RECORD) as KnownApp[] | undefined) ?? [];
}

/** Every app's part of the store, and the unlabelled part if it has any message. */
export function appStores(store: Store): AppStore[] {
  const unlabelled = new AppStore(store, UNLABELLED);
  const labelled = knownApps(store).map(({ name }) => new AppStore(store, name));
  return unlabelled.queues().length > 0 ? [...labelled, unlabelled] : labelled;
}

/** Throws for a name that the store does not know. */
export function appStoreNamed(store: Store, name: string): AppStore {
  const apps = knownApps(store);
  if (name === UNLABELLED || apps.some((app) => app.name === name)) return new AppStore(store, name);
  const known = apps.length > 0 ? `; it has ${apps.map((app) => describeApp(store, app)).join(', ')}` : '';
  throw new Error(`there is no app \`${name}\` in ${store.dir}${known}`);
}

export function describeApp(store: Store, app: KnownApp): string {
  const paths = app.files.map((file) => relative('.', locate(store, file) ?? file.absolute));
  return `\`${app.name}\` (${paths.join(', ') || 'the control API'}${isGone(store, app) ? ', now gone' : ''})`;
}

/** Whether the app's files were all deleted, renamed or moved away from the data folder. */
export function isGone(store: Store, { files }: KnownApp): boolean {
  return files.length > 0 && files.every((file) => locate(store, file) === undefined);
}

/** Records the app, and returns its name in the store. A run that has a name already passes it as `ownName`. */
export function registerApp(store: Store, app: AppDescription, ownName: string | undefined): string {
  const dataDir = realpathSync(store.dir);
  const files = app.files.map((absolute) => ({ absolute, relative: relative(dataDir, realPathOf(absolute)) }));
  return store.write(() => {
    const running = runningApps(store);
    if (running.has(undefined)) throw new Error('a run of an earlier release is using it; stop that run first');
    const isObsolete = (one: KnownApp): boolean => {
      const stored = new AppStore(store, one.name);
      return isGone(store, one) && !running.has(one.name) && stored.queues().length + stored.recordNames().length === 0;
    };
    const known = knownApps(store).filter((one) => !isObsolete(one));
    const name = ownName ?? recognise(store, known, files)?.name ?? unusedName(app.name, known);
    store.upgrade();
    store.records.putSync(APPS_RECORD, [...known.filter((one) => one.name !== name), { ...app, name, files }]);
    return name;
  });
}

export function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync(path) : resolve(path);
}

/** Finds the app with these files, or else the only one that differs by files added or by files left out. */
function recognise(store: Store, known: readonly KnownApp[], files: readonly AppFile[]): KnownApp | undefined {
  const sharedWith = (app: KnownApp, ...ways: (keyof AppFile)[]): AppFile[] =>
    app.files.filter((file) => files.some((own) => ways.some((way) => own[way] === file[way])));
  for (const way of ['absolute', 'relative'] as const) {
    const same = known.find((app) => app.files.length === files.length && sharedWith(app, way).length === files.length);
    if (same) return same;
  }
  const related = known.filter((app) => {
    const shared = sharedWith(app, 'absolute', 'relative');
    const hasAllThatExist = app.files.every((file) => shared.includes(file) || locate(store, file) === undefined);
    return shared.length > 0 && (shared.length === files.length || hasAllThatExist);
  });
  return related.length === 1 ? related[0] : undefined;
}

function locate(store: Store, file: AppFile): string | undefined {
  return [resolve(realpathSync(store.dir), file.relative), file.absolute].find((path) => existsSync(path));
}

function unusedName(wanted: string, known: readonly KnownApp[]): string {
  const taken = new Set([UNLABELLED, ...known.map(({ name }) => name)]);
  let name = wanted;
  for (let count = 2; taken.has(name); count++) name = `${wanted}-${count}`;
  return name;
}
