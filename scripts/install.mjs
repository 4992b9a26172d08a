import { spawnSync } from 'node:child_process';
import { root } from './source-files.mjs';

/** Installs the locked packages, and ends the process if that fails. @param {string[]} flags @returns {void} */
export function install(...flags) {
  const command = ['npm ci --no-audit --no-fund --include=dev', ...flags].join(' ');
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}
