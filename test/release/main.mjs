// Builds the first release from git, once, and runs this folder's tests. With `--if-available`, a checkout that cannot
// get the commit is no failure.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../../scripts/source-files.mjs';
import { COMMIT, RELEASE_DIR } from './release.mjs';

const OPTIONAL = '--if-available';
const NEEDED = [
  'cli',
  'compiler',
  'functions',
  'infra',
  'shared',
  'scripts',
  'config',
  'docs/reference',
  'package*.json',
];

/** @param {string[]} words @returns {boolean} */
function git(...words) {
  const env = { ...process.env, GIT_TERMINAL_PROMPT: '0' };
  return spawnSync('git', words, { cwd: root, env, stdio: 'ignore', timeout: 60_000 }).status === 0;
}

/** @returns {string | undefined} Why the commit cannot be had. */
function findCommit() {
  if (!existsSync(join(root, '.git')) || !git('rev-parse')) return 'this is not a git clone, or git is not installed';
  const isHere = () => git('cat-file', '-e', `${COMMIT}^{commit}`);
  if (isHere()) return undefined;
  if (!git('remote', 'get-url', 'origin')) return 'this clone lacks it, and has no origin to fetch it from';
  git('fetch', '--no-tags', 'origin', COMMIT);
  return isHere() ? undefined : 'this clone lacks it, and its origin did not give it. Try `git fetch --unshallow`';
}

/** The folder gets its name last, so that a build that was cut off is never used. */
function build() {
  console.error(`building ${COMMIT.slice(0, 7)} in ${dirname(RELEASE_DIR)}`);
  mkdirSync(dirname(RELEASE_DIR), { recursive: true });
  const cwd = mkdtempSync(`${RELEASE_DIR}-`);
  try {
    const input = execFileSync('git', ['archive', COMMIT, ...NEEDED], { cwd: root, maxBuffer: 2 ** 28 });
    execFileSync('tar', ['-xf', '-'], { cwd, input });
    const install = ['ci', '--include=dev', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'];
    execFileSync('npm', [...install, '--prefix', cwd], { cwd, stdio: ['ignore', 2, 2] });
    execFileSync(process.execPath, ['scripts/build.mjs'], { cwd, stdio: ['ignore', 2, 2] });
    renameSync(cwd, RELEASE_DIR);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

const given = process.argv.slice(2);
if (!existsSync(RELEASE_DIR)) {
  const reason = findCommit();
  if (reason !== undefined) {
    const isOptional = given.includes(OPTIONAL);
    const verdict = isOptional ? 'notice: the release tests are skipped. They need' : 'error: the release tests need';
    console.error(`${verdict} commit ${COMMIT.slice(0, 7)}, but ${reason}.`);
    process.exit(isOptional ? 0 : 1);
  }
  build();
}
const vitest = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--config', 'vitest.release.config.ts'];
const filters = given.filter((word) => word !== OPTIONAL);
process.exitCode = spawnSync(process.execPath, [...vitest, ...filters], { cwd: root, stdio: 'inherit' }).status ?? 1;
