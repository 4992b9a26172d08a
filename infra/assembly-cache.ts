import { createHash } from 'node:crypto';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { BundledApp } from './bundle-app.js';

const KEPT = 8;
const ENTRY = /^[\da-f]{32}-/;
/** All of Groundwire that the constructs may import. */
const OWN_CODE = ['infra', 'compiler', 'functions', 'shared'];
const CDK_VARIABLE = /^(CDK_|CONTEXT_OVERFLOW_LOCATION_ENV$)/;

/**
 * Keeps what the CDK made of some apps, since that is most of a synthesis. The key is all that the CDK is given, taken
 * after compiling and bundling, so no file, import, setting or variable can change the result unseen. An entry is a
 * folder that is named by the key and by a digest of its own contents.
 */
export class AssemblyCache {
  private readonly key: string;

  constructor(
    private readonly dir: string,
    apps: readonly BundledApp[],
  ) {
    const require = createRequire(import.meta.url);
    this.key = digestOf([
      apps.map(({ deployment, bundles }) => [deployment, Object.values(bundles).map(digestOfFolder)]),
      OWN_CODE.map((name) => digestOfFolder(fileURLToPath(new URL(`../${name}/`, import.meta.url)))),
      ['aws-cdk-lib', 'constructs'].map((name) => require(`${name}/package.json`).version),
      Object.entries(process.env).filter(([name]) => CDK_VARIABLE.test(name)),
    ]);
  }

  /** Copies the assembly to `outDir`, which is a scratch folder, if a whole one is kept. */
  restore(outDir: string): boolean {
    try {
      const name = readdirSync(this.dir).find((one) => one.startsWith(this.key));
      if (name === undefined) return false;
      const entry = join(this.dir, name);
      cpSync(entry, outDir, { recursive: true });
      if (name === this.nameFor(outDir)) {
        utimesSync(entry, new Date(), new Date());
        return true;
      }
      rmSync(entry, { recursive: true });
    } catch {
      // There is no cache yet, or another process has just removed the entry.
    }
    rmSync(outDir, { recursive: true, force: true });
    return false;
  }

  save(outDir: string): void {
    try {
      mkdirSync(this.dir, { recursive: true });
      const draft = mkdtempSync(join(this.dir, `${'0'.repeat(32)}-`));
      cpSync(outDir, draft, { recursive: true });
      renameSync(draft, join(this.dir, this.nameFor(outDir)));
      const entries = readdirSync(this.dir).flatMap((name) => (ENTRY.test(name) ? join(this.dir, name) : []));
      entries.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
      for (const entry of entries.slice(KEPT)) rmSync(entry, { recursive: true, force: true });
    } catch {
      // A folder that is read-only or full only makes the next start slower.
    }
  }

  private nameFor(assemblyDir: string): string {
    return `${this.key}-${digestOfFolder(assemblyDir)}`;
  }
}

function digestOf(data: unknown): string {
  return createHash('sha256').update(JSON.stringify(data)).digest('hex').slice(0, 32);
}

function digestOfFolder(folder: string): string {
  const hash = createHash('sha256');
  const add = (dir: string): void => {
    for (const entry of readdirSync(dir, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const path = join(dir, entry.name);
      if (entry.isDirectory()) add(path);
      else {
        const content = readFileSync(path);
        hash.update(`${relative(folder, path)}\0${content.length}\0`).update(content);
      }
    }
  };
  add(folder);
  return hash.digest('hex').slice(0, 32);
}
