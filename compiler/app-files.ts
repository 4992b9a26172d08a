import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { CONNECTOR_SETTINGS } from './components/connector-settings.js';
import { readSource } from './diagnostics/read-source.js';
import { SETTINGS_FILE } from './settings.js';

/** An app's files by format. */
export interface AppFiles {
  readonly name: string;
  readonly wire: string[];
  readonly typescript: string[];
  readonly yaml: string[];
  readonly troy: string[];
  /** `.trickle` files. In an app that has YAML, each is a pipeline. */
  readonly queries: string[];
  /** `.tremor` files that the user named. Those found in a folder are modules, and are not listed. */
  readonly scripts: string[];
  readonly settings: string | undefined;
}

const FORMAT_OF: Readonly<Record<string, 'wire' | 'typescript' | 'yaml' | 'troy' | 'queries' | 'scripts'>> = {
  '.wire': 'wire',
  '.wire.ts': 'typescript',
  '.yaml': 'yaml',
  '.yml': 'yaml',
  '.json': 'yaml',
  '.troy': 'troy',
  '.trickle': 'queries',
  '.tremor': 'scripts',
};

/** Test cases and logger settings live beside an app, and are not part of it. */
const NOT_APP_YAML = /(\.test|^logger|^log4rs|^docker-compose|^compose|^pnpm-[\w]+)\.ya?ml$/i;

const LINK = /(^|\/)(onramp|offramp|pipeline)\//;

export function isTypeScriptApp(file: string): boolean {
  return /\.wire\.ts$/i.test(file);
}

function extensionOf(file: string): string {
  return isTypeScriptApp(file) ? file.slice(-'.wire.ts'.length) : extname(file);
}

/** Sorts files and folders by format. A folder gives the files directly in it. Throws for what does not exist. */
export function findAppFiles(paths: readonly string[]): AppFiles {
  const files = { wire: [], typescript: [], yaml: [], troy: [], queries: [], scripts: [] } as Omit<
    AppFiles,
    'name' | 'settings'
  >;
  const seen = new Set<string>();
  let settings: string | undefined;
  for (const file of paths.flatMap(expand)) {
    if (seen.has(resolve(file))) continue;
    seen.add(resolve(file));
    const format = FORMAT_OF[extensionOf(file).toLowerCase()];
    if (format === undefined) throw new Error(`${file} is none of ${Object.keys(FORMAT_OF).join(', ')}`);
    if (SETTINGS_FILE.test(basename(file))) settings = file;
    else files[format].push(file);
  }
  const [first = '.'] = paths;
  return { ...files, name: nameOf(first), settings: settings ?? settingsBeside(first) };
}

/** The files that make this app the one that it is. Queries count only alone, since apps may share them. */
export function declaringFiles({ wire, typescript, yaml, troy, queries }: AppFiles): string[] {
  const files = [...wire, ...typescript, ...yaml, ...troy];
  return (files.length > 0 ? files : queries).map((file) => resolve(file));
}

/** The files that declare an app, in this folder and in the folders directly in it. */
export function declaringFilesNear(folder: string): string[] {
  const entries = entriesOf(folder);
  return [...entries, ...entries.filter(isAppFolder).flatMap(entriesOf)].filter(declaresApp);
}

function entriesOf(folder: string): string[] {
  return readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
}

function expand(path: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) throw new Error(`cannot read ${path}: there is no such file or folder`);
  if (!stats.isDirectory()) return [path];
  const entries = entriesOf(path);
  const files = entries.filter(belongsToApp);
  if (files.length > 0) return files;
  const apps = entries.filter(isAppFolder);
  const hint = apps.length > 0 ? `; name one of the apps in it: ${apps.join(', ')}` : '';
  throw new Error(`${path} has no .wire, .wire.ts, .yaml, .troy or .trickle file${hint}`);
}

function belongsToApp(file: string): boolean {
  const [name, extension] = [basename(file), extensionOf(file).toLowerCase()];
  if (name.startsWith('.') || extension === '.tremor' || NOT_APP_YAML.test(name)) return false;
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!(extension in FORMAT_OF) || !stats?.isFile()) return false;
  return extension !== '.json' || (stats.size < 1_000_000 && isArtefact(file));
}

/** JSON in a folder is mostly data, so it counts only when it has an artefact's shape. */
function isArtefact(file: string): boolean {
  try {
    const value: unknown = JSON.parse(readSource(file).text);
    const keys = Object.keys(value ?? {});
    const isList = keys.length > 0 && keys.every((key) => /^(onramp|offramp|binding|mapping)$/.test(key));
    return (
      isList ||
      (keys.every((key) => key === 'instance' || key.startsWith('/binding/')) && keys.length > 0) ||
      isLoneArtefact(value as Record<string, unknown>)
    );
  } catch {
    return false;
  }
}

/** A sample event often has an `id` and a `type` too, but then also fields that no artefact has. */
function isLoneArtefact({ id, type, links, ...rest }: Record<string, unknown>): boolean {
  if (id === undefined) return false;
  if (links !== undefined) return Object.keys(links ?? {}).some((key) => LINK.test(key));
  const isSetting = (key: string): boolean => key === 'description' || Object.hasOwn(CONNECTOR_SETTINGS.shape, key);
  return typeof id === 'string' && type !== undefined && ('config' in rest || Object.keys(rest).every(isSetting));
}

function settingsBeside(path: string): string | undefined {
  const folder = statSync(path).isDirectory() ? path : dirname(path);
  const name = readdirSync(folder).find((file) => SETTINGS_FILE.test(file));
  return name && join(folder, name);
}

/** Makes a name that CloudFormation accepts for a stack. */
function nameOf(path: string): string {
  const whole = resolve(path);
  const words = (statSync(whole).isDirectory() ? basename(whole) : basename(whole, extensionOf(whole)))
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .match(/[A-Za-z0-9]+/g);
  const name = words?.join('-') ?? '';
  return (/^[A-Za-z]/.test(name) ? name : `app-${name}`).slice(0, 60).replace(/-$/, '');
}

/** The apps in a folder such as config/: each folder, and each file that is an app by itself. */
export function findApps(folder: string): string[][] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`${folder} is not a folder`);
  const entries = entriesOf(folder).filter((path) => !basename(path).startsWith('.'));
  const queries = entries.filter((path) => extname(path) === '.trickle');
  const apps = entries.flatMap((path) => {
    if (isAppFolder(path)) return [[path]];
    return declaresApp(path) ? [[path, ...queries]] : [];
  });
  if (apps.length === 0) throw new Error(`${folder} has no app in it`);
  return apps;
}

function isAppFolder(path: string): boolean {
  if (basename(path).startsWith('.') || !statSync(path, { throwIfNoEntry: false })?.isDirectory()) return false;
  return entriesOf(path).some(declaresApp);
}

function declaresApp(file: string): boolean {
  return belongsToApp(file) && extname(file) !== '.trickle' && !SETTINGS_FILE.test(basename(file));
}
