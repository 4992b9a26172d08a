import { mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { isTypeScriptApp } from '../compiler/app-files.js';
import { triggerNamed } from '../compiler/aws/triggers/index.js';
import type { Code } from '../compiler/code.js';
import { sharedPath } from '../compiler/link.js';
import { BUNDLING } from '../compiler/user-modules.js';
import type { Trigger } from '../shared/aws/manifest.js';
import { lazyBuiltins } from './lazy-builtins.js';
import { shortenSourcePaths } from './source-maps.js';
import { trimSdkImports } from './trim-sdk-imports.js';

const SHARED = fileURLToPath(new URL('../shared/', import.meta.url));
const FUNCTIONS = fileURLToPath(new URL('../functions/', import.meta.url));

const DOCKERFILE = `FROM public.ecr.aws/docker/library/node:24-slim
WORKDIR /app
COPY . .
USER node
`;

/** Writes a function's code to `outDir`. What it imports lazily is a file of its own, and is read only if needed. */
export async function bundleFunction(trigger: Trigger, program: Code, outDir: string): Promise<void> {
  const handlerPath = fileURLToPath(new URL(`../functions/${trigger}.js`, import.meta.url));
  const imports = program.imports.map(
    ({ from, name, as }) =>
      `import { ${JSON.stringify(name)} as ${as} } from ${JSON.stringify(isAbsolute(from) ? from : sharedPath(from))};`,
  );
  const contents = [
    `import { createHandler } from ${JSON.stringify(handlerPath)};`,
    ...imports,
    `export const handler = createHandler(${program.expression});`,
  ].join('\n');
  mkdirSync(outDir, { recursive: true });
  const app = program.imports.map(({ from }) => from).find(isTypeScriptApp);
  await build({
    ...BUNDLING,
    ...(app && { sourcemap: true, sourcesContent: false }),
    stdin: { contents, resolveDir: '.' },
    outdir: outDir,
    entryNames: 'index',
    chunkNames: 'lazy/[hash]',
    outExtension: { '.js': '.mjs' },
    splitting: true,
    plugins: [trimSdkImports(SHARED), lazyBuiltins(SHARED), lazyBuiltins(FUNCTIONS)],
    minify: true,
    legalComments: 'none',
  });
  if (app) shortenSourcePaths(realpathSync(outDir), realpathSync(dirname(app)));
  if (triggerNamed(trigger)?.isContainer) writeFileSync(join(outDir, 'Dockerfile'), DOCKERFILE);
}
