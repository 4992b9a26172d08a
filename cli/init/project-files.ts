import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ownPackage } from './own-package.js';
import type { TemplateName } from './templates.js';

const CDK_SETTINGS = {
  // The flags keep npx from fetching a stranger's package of this name when ours is not installed.
  app: 'npx --offline --no-install groundwire synth --each config',
  notices: false,
  versionReporting: false,
  context: { 'cli-telemetry': false },
};

const TYPESCRIPT_SETTINGS = {
  compilerOptions: { target: 'ES2023', module: 'preserve', strict: true, skipLibCheck: true, noEmit: true },
  include: ['config'],
};

/** The text of each file of a new project, by its path. */
export function projectFiles(template: TemplateName, isTypeScript: boolean): Record<string, string> {
  const app = appFiles(template, isTypeScript).map((path) => [
    `config/${template}/${basename(path)}`,
    readFileSync(path, 'utf8'),
  ]);
  return {
    ...Object.fromEntries(app),
    'package.json': asJson(manifest(template)),
    'cdk.json': asJson(CDK_SETTINGS),
    'tsconfig.json': asJson(TYPESCRIPT_SETTINGS),
    '.gitignore': 'node_modules/\ncdk.out/\n.groundwire/\n',
  };
}

/** An app in TypeScript is one file, and has the same test cases and settings as the template's wire file. */
function appFiles(template: TemplateName, isTypeScript: boolean): string[] {
  const templates = fileURLToPath(new URL('./templates', import.meta.url));
  const all = readdirSync(join(templates, template))
    .sort()
    .map((name) => join(templates, template, name));
  if (!isTypeScript) return all;
  return [...all.filter((path) => path.endsWith('.yaml')), join(templates, 'typescript', `${template}.wire.ts`)];
}

/** Groundwire is in no registry, so the project links to this copy. A link does not bring the `cdk` command along. */
export function neededPackages(): Record<string, string> {
  const { folder, dependencies } = ownPackage();
  return { 'aws-cdk': dependencies['aws-cdk'] as string, groundwire: `file:${folder}` };
}

function manifest(template: TemplateName): object {
  return {
    private: true,
    type: 'module',
    scripts: { start: `groundwire run config/${template}`, test: 'groundwire test config' },
    dependencies: neededPackages(),
  };
}

function asJson(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
