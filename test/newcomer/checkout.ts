import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { FOLDERS } from '../../scripts/source-files.mjs';
import { project, ROOT } from '../support/cli.js';
import { succeed } from './reader.js';

const TSC = join(ROOT, 'node_modules/.bin/tsc');

/** Checks these files with the repository's own settings. */
export function typecheck(folder, include) {
  const compilerOptions = { typeRoots: [join(ROOT, 'node_modules/@types')], rootDir: '/' };
  folder.write(
    'tsconfig.json',
    JSON.stringify({
      extends: join(ROOT, 'tsconfig.json'),
      compilerOptions,
      // Connectors declare their own kinds of trigger, and nothing imports them.
      include: [...include, 'shared/**/*.d.ts', 'shared/connectors/*.ts'],
    }),
  );
  return succeed(`"${TSC}"`, folder.dir);
}

/** The sources in a scratch folder, for a test to add files to. */
export function copyOfCheckout() {
  const checkout = project();
  for (const name of [...FOLDERS, 'assembly', 'scripts', 'package.json']) {
    cpSync(join(ROOT, name), checkout.path(name), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), checkout.path('node_modules'));
  return checkout;
}

/** Fills a folder with what a clone would have if the working tree were committed: nothing installed, nothing built. */
export function freshClone(target) {
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  const names = execFileSync('git', listing, { cwd: ROOT, encoding: 'utf8' }).split('\0');
  for (const name of names.filter((one) => one !== '' && existsSync(join(ROOT, one)))) {
    cpSync(join(ROOT, name), join(target, name));
  }
}
