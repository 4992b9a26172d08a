import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { sharedPath } from '../compiler/link.js';

const OWN_FOLDER = dirname(dirname(sharedPath('event'))) + sep;
const OWN_CODE = /^(?:shared|functions)\//;

/**
 * Takes this machine's folders out of a bundle's source maps, so that the bundle is the same wherever it is made. A
 * user's file is then named from the app's folder, and any other from `node_modules`.
 */
export function shortenSourcePaths(bundleDir: string, appFolder: string): void {
  const files = readdirSync(bundleDir, { recursive: true, encoding: 'utf8' });
  for (const path of files.filter((file) => file.endsWith('.map')).map((file) => join(bundleDir, file))) {
    const map = JSON.parse(readFileSync(path, 'utf8')) as { sources: string[] };
    const sources = map.sources.map((source) => shortened(resolve(dirname(path), decodeURI(source)), appFolder));
    writeFileSync(path, JSON.stringify({ ...map, sources }));
  }
}

function shortened(path: string, appFolder: string): string {
  const from = (folder: string): string => relative(folder, path).replaceAll(sep, '/');
  if (OWN_CODE.test(from(OWN_FOLDER))) return `node_modules/groundwire/${from(OWN_FOLDER)}`;
  if (!/\.[cm]?[jt]sx?$|\.json$/.test(path)) return 'node_modules/groundwire/generated';
  return from(appFolder).replace(/^.*(?=node_modules\/)|^(?:\.\.\/)+/, '');
}
