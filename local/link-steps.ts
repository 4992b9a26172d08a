import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { isTypeScriptApp } from '../compiler/app-files.js';
import { Code } from '../compiler/code.js';
import { link, type Module } from '../compiler/link.js';
import type { Plan } from '../compiler/plan/plan.js';
import { BUNDLING } from '../compiler/user-modules.js';
import { withinLimit } from '../shared/connectors/module/time-limit.js';
import { callUserCode, TOP_LEVEL } from '../shared/connectors/module/user-code.js';
import type { Step } from '../shared/engine/step.js';
import { messageOf } from '../shared/failure.js';
import { BUNDLE_FOLDER } from './stray-errors.js';

export interface LinkedStep {
  readonly step: Step;
  /** Equal for two versions of a step that differ in their links at most. */
  readonly signature: string;
}

/** Evaluates a plan's code in this process. Users' modules are bundled together, as they are for a function. */
export async function linkSteps({ steps }: Plan): Promise<LinkedStep[]> {
  const code = Code.of(steps.map(({ step }) => step));
  const paths = [...new Set(code.imports.map(({ from }) => from).filter((from) => isAbsolute(from)))];
  const { modules, version } = await importUserModules(paths);
  const linked = await link<Step[]>(code, async (path) => modules[paths.indexOf(path)] as Module);
  return steps.map(({ step, buffer }, at) => {
    const own = Code.of([{ ...step, links: undefined, fedPorts: undefined }, buffer?.remote, buffer?.fifo]);
    const imported = own.imports.map(({ from }) => (isAbsolute(from) ? from + version : from));
    return { step: linked[at] as Step, signature: own.expression + imported.join() };
  });
}

async function importUserModules(paths: readonly string[]): Promise<{ modules: Module[]; version: string }> {
  if (paths.length === 0) return { modules: [], version: '' };
  // The watchdog can stop only the main thread. A test ends its app's thread itself.
  if (isMainThread) (await import('./watchdog/watchdog.js')).startWatchdog();
  const { build } = await import('esbuild');
  const dir = mkdtempSync(join(tmpdir(), BUNDLE_FOLDER));
  const outfile = join(dir, 'modules.mjs');
  try {
    const contents = paths.map((path, at) => `export * as module${at} from ${JSON.stringify(path)};`).join('\n');
    const isMapped = paths.some(isTypeScriptApp);
    if (isMapped) process.setSourceMapsEnabled(true);
    const mapping = isMapped ? ({ sourcemap: 'inline', sourcesContent: false } as const) : {};
    await build({ ...BUNDLING, ...mapping, stdin: { contents, resolveDir: '.' }, outfile });
    const loading: Promise<Record<string, Module>> = callUserCode(
      TOP_LEVEL,
      () => import(/* @vite-ignore */ pathToFileURL(outfile).href),
    );
    const bundle = await withinLimit('its top level', loading);
    const version = createHash('sha256').update(readFileSync(outfile)).digest('hex');
    return { modules: paths.map((_, at) => bundle[`module${at}`] as Module), version };
  } catch (thrown) {
    const message = messageOf(thrown);
    const hint = message.includes(dir) ? '; a module is bundled without the files beside it, so `import` them' : '';
    throw new Error(`a module failed as it loaded: ${message}${hint}`);
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}
