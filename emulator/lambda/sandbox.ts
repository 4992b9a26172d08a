import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';

const HAS_PROCESS_GROUPS = process.platform !== 'win32';
const sibling = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
const targetOf = (pid: number): number => (HAS_PROCESS_GROUPS ? -pid : pid);

/** Signals a function's process and whatever it has started. */
export function signalAll({ pid }: ChildProcess, signal: 'SIGSTOP' | 'SIGCONT' | 'SIGKILL'): void {
  if (pid === undefined || (!HAS_PROCESS_GROUPS && signal !== 'SIGKILL')) return;
  try {
    process.kill(targetOf(pid), signal);
  } catch {
    // The process has already ended.
  }
}

interface Site {
  root: string;
  reaper: Writable;
  reaped: Promise<unknown>;
}

function openSite(): Site {
  const root = mkdtempSync(join(tmpdir(), 'groundwire-lambda-'));
  const reaper = spawn(process.execPath, [sibling('reaper.mjs'), root], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    env: {},
  });
  const sdk = dirname(dirname(createRequire(import.meta.url).resolve('@aws-sdk/client-sqs/package.json')));
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(sdk, join(root, 'node_modules', '@aws-sdk'), 'junction');
  return { root, reaper: reaper.stdin.on('error', () => {}), reaped: once(reaper, 'close').catch(() => {}) };
}

/**
 * The place where bundles run. It is outside any project's node_modules, and has only the AWS SDK that Lambda also
 * provides.
 */
export class Sandbox {
  readonly #nodePath: string;
  #site: Site | undefined;

  /** A bare name is looked up on the functions' PATH, and anything else from the current folder. */
  constructor(nodePath: string) {
    this.#nodePath = basename(nodePath) === nodePath ? nodePath : resolve(nodePath);
  }

  /** Copies a function's code, as a deployment does, so that the assembly may change afterwards. Returns the copy. */
  upload(asset: string): string {
    this.#site ??= openSite();
    const copy = join(this.#site.root, basename(asset));
    if (!existsSync(copy)) cpSync(asset, copy, { recursive: true });
    return copy;
  }

  start(asset: string, memoryMb: number, environment: Record<string, string>): ChildProcess {
    const cwd = this.upload(asset);
    const { reaper } = this.#site as Site;
    const child = spawn(this.#nodePath, [`--max-old-space-size=${memoryMb}`, sibling('runtime.mjs')], {
      cwd,
      env: { ...environment, LAMBDA_TASK_ROOT: cwd },
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
      detached: HAS_PROCESS_GROUPS,
    });
    const { pid } = child;
    if (pid === undefined) return child;
    reaper.write(`+${targetOf(pid)}\n`);
    return child.once('exit', () => {
      signalAll(child, 'SIGKILL');
      reaper.write(`-${targetOf(pid)}\n`);
    });
  }

  async close(): Promise<void> {
    this.#site?.reaper.end();
    await this.#site?.reaped;
  }
}
