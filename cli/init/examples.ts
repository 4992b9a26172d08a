import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { ownPackage } from './own-package.js';

const examplesFolder = (): string => join(ownPackage().folder, 'examples');

/** Each folder of examples/ is an app that `init` can copy. */
export function exampleNames(): string[] {
  const entries = readdirSync(examplesFolder(), { withFileTypes: true });
  return entries.flatMap((entry) => (entry.isDirectory() ? entry.name : [])).sort();
}

/** The text of each file of an example, by its path within the example. */
export function exampleFiles(name: string): Record<string, string> {
  const folder = join(examplesFolder(), name);
  const files = filesUnder(folder).sort();
  return Object.fromEntries(
    files.map((path) => [relative(folder, path).replaceAll(sep, '/'), readFileSync(path, 'utf8')]),
  );
}

/** Leaves out hidden entries, such as the data folder of a run that was started there. */
function filesUnder(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.'))
    .flatMap((entry) => (entry.isDirectory() ? filesUnder(join(folder, entry.name)) : join(folder, entry.name)));
}
