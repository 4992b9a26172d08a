// Makes what the package ships: dist/, and the declarations of its entry points.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);

// npm also prepares an installed copy when a project links to it, and that has no sources.
if (existsSync(new URL('tsconfig.types.json', root))) {
  if (!existsSync(new URL('node_modules/typescript', root))) {
    // `npm pack` installs nothing first. The flags stop this script from running twice, and undo `npm pack --dry-run`.
    const { install } = await import('./install.mjs');
    install('--ignore-scripts', '--no-dry-run');
  }
  await import('./build.mjs');
  const { status } = spawnSync('tsc -p tsconfig.types.json', { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exitCode = status ?? 1;
}
