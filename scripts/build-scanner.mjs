// Compiles the JSON scanner into a module beside the sources that import it. That module is also the cache.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './source-files.mjs';

const SOURCE = join(root, 'assembly/json-scanner.ts');
const TARGET = join(root, 'shared/values/scan/binary.js');
const OPTIONS = { optimizeLevel: 3, shrinkLevel: 0, enable: ['simd'], runtime: 'stub', noAssert: true };

export async function buildScanner() {
  const source = readFileSync(SOURCE, 'utf8');
  const compiler = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).devDependencies.assemblyscript;
  const digest = createHash('sha256').update(JSON.stringify([source, OPTIONS, compiler]));
  const heading = `// Built from assembly/json-scanner.ts, ${digest.digest('hex').slice(0, 16)}.\n`;
  if (existsSync(TARGET) && readFileSync(TARGET, 'utf8').startsWith(heading)) return;
  const asc = await import('assemblyscript/asc').catch((cause) => {
    throw new Error('the build needs AssemblyScript: run `npm install`', { cause });
  });
  const { error, stderr, binary } = await asc.compileString(source, OPTIONS);
  if (error || !binary) throw new Error(`${SOURCE} does not compile:\n${stderr}`);
  const draft = `${TARGET}.${process.pid}.tmp`;
  writeFileSync(draft, `${heading}export const BINARY = '${Buffer.from(binary).toString('base64')}';\n`);
  renameSync(draft, TARGET);
}
