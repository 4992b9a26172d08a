// Writes the reference pages and the JSON Schema from the specs.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './source-files.mjs';

await import('./setup.mjs');
/** @type {typeof import('../cli/command-line/reference.js')} */
const { generatedFiles } = await import(new URL('../dist/cli/command-line/reference.js', import.meta.url).href);
for (const [path, text] of Object.entries(await generatedFiles())) writeFileSync(join(root, path), text);
