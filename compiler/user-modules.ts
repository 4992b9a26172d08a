import { isAbsolute, relative, resolve } from 'node:path';
import type { BuildOptions, Message } from 'esbuild';
import type { Code } from './code.js';
import type { Diagnostics } from './diagnostics/diagnostics.js';
import { readSource } from './diagnostics/read-source.js';
import type { Place } from './diagnostics/source.js';
import { suggest } from './diagnostics/suggest.js';
import { sharedPath } from './link.js';

/** CommonJS packages inside an ES module need a `require`. */
export const REQUIRE_BANNER =
  "import { createRequire as createBundleRequire } from 'node:module'; const require = createBundleRequire(import.meta.url);";

/** `check`, `run` and `synth` share these options, so that a module that works under one works under all. */
export const BUNDLING = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  // Prefer ES modules: the AWS SDK's can be tree-shaken, and its CommonJS cannot.
  mainFields: ['module', 'main'],
  external: ['pg-native', 'bufferutil', 'utf-8-validate'],
  // An app runs with the Groundwire that compiles it, whether or not one is installed beside it.
  alias: { groundwire: sharedPath('api/index') },
  banner: { js: REQUIRE_BANNER },
  // Many CommonJS packages read these as they load.
  define: { __dirname: 'import.meta.dirname', __filename: 'import.meta.filename' },
  logLevel: 'silent',
} satisfies BuildOptions;

export interface UserImport {
  readonly path: string;
  readonly name: string;
  readonly place: Place;
}

export function userImportsOf(code: Code | undefined, place: Place): UserImport[] {
  return (code?.imports ?? [])
    .filter(({ from }) => isAbsolute(from))
    .map((one) => ({ path: one.from, name: one.name, place: one.place ?? place }));
}

/** Bundles users' modules without running them, to report what does not compile and what they do not export. */
export async function checkUserModules(imports: readonly UserImport[], diagnostics: Diagnostics): Promise<void> {
  if (imports.length === 0) return;
  const { build } = await import('esbuild');
  const checkModule = async (path: string): Promise<void> => {
    const uses = imports.filter((one) => one.path === path);
    const shown = relative('.', path);
    try {
      const { metafile } = await build({ ...BUNDLING, write: false, metafile: true, entryPoints: [path] });
      const exported = Object.values(metafile.outputs).flatMap(({ exports }) => exports);
      for (const { name, place } of uses.filter((one) => !exported.includes(one.name))) {
        const hint = name === 'default' ? 'write `export default { ... }`' : suggest(name, exported);
        diagnostics.error('missing-export', place, `${shown} does not export \`${name}\``, hint);
      }
    } catch (thrown) {
      const errors = (thrown as { errors?: Message[] }).errors;
      if (errors === undefined) throw thrown;
      for (const error of errors)
        diagnostics.error('bad-module', placeOf(error) ?? (uses[0] as UserImport).place, error.text);
    }
  };
  await Promise.all([...new Set(imports.map(({ path }) => path))].map(checkModule));
}

export function placeOf({ location }: Message): Place | undefined {
  if (location === null) return undefined;
  try {
    const file = readSource(relative('.', resolve(location.file)));
    const lineStart = file.text.split('\n', location.line - 1).reduce((sum, line) => sum + line.length + 1, 0);
    return file.at(lineStart + location.column, lineStart + location.column + location.length);
  } catch {
    return undefined;
  }
}
