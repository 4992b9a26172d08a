// Installs what is missing and builds what is stale, so that a fresh clone needs only Node.
import { existsSync } from 'node:fs';
import { install } from './install.mjs';

if (!existsSync(new URL('../node_modules/.package-lock.json', import.meta.url))) install();
await import('./build.mjs');
