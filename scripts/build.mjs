// Turns each source file into its twin under dist/. Only stale files are written, each atomically.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { buildScanner } from './build-scanner.mjs';
import { FOLDERS, filesUnder, root } from './source-files.mjs';

const TEMPLATES = join(root, 'cli', 'init', 'templates') + sep;

/** What `init` gives a user stays TypeScript. @param {string} source @returns {boolean} */
function isCompiled(source) {
  return source.endsWith('.ts') && !source.startsWith(TEMPLATES);
}

/** @param {string} source @returns {string} */
function twinOf(source) {
  const path = join(root, 'dist', source.slice(root.length));
  return isCompiled(source) ? path.replace(/\.ts$/, '.js') : path;
}

/** @param {string} source @returns {Promise<string | Buffer>} */
async function compile(source) {
  if (!isCompiled(source)) return readFileSync(source);
  const { transform } = await import('esbuild');
  const options = /** @type {const} */ ({ loader: 'ts', format: 'esm', target: 'node20', logLevel: 'error' });
  return (await transform(readFileSync(source, 'utf8'), { ...options, sourcefile: source })).code;
}

/** @param {string} source @param {string} target @returns {Promise<void>} */
async function refresh(source, target) {
  if (existsSync(target) && statSync(target).mtimeMs > statSync(source).mtimeMs) return;
  const content = await compile(source);
  mkdirSync(dirname(target), { recursive: true });
  const draft = `${target}.${process.pid}.tmp`;
  writeFileSync(draft, content, { mode: String(content).startsWith('#!') ? 0o755 : 0o644 });
  renameSync(draft, target);
}

await buildScanner();
const sources = FOLDERS.flatMap((folder) => filesUnder(join(root, folder))).filter((file) => !file.endsWith('.d.ts'));
const sourceOf = new Map(sources.map((file) => [twinOf(file), file]));
for (const built of FOLDERS.flatMap((folder) => filesUnder(join(root, 'dist', folder)))) {
  if (!sourceOf.has(built) && !built.endsWith('.tmp')) rmSync(built, { force: true });
}
const results = await Promise.allSettled([...sourceOf].map(([target, source]) => refresh(source, target)));
for (const result of results) {
  if (result.status === 'fulfilled') continue;
  console.error(result.reason.message);
  process.exitCode = 1;
}
