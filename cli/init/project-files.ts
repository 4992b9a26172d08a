import { ownPackage } from './own-package.js';
import type { Starter } from './starter.js';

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
export function projectFiles(starter: Starter): Record<string, string> {
  const app = Object.entries(starter.files).map(([path, text]) => [`config/${starter.name}/${path}`, text]);
  return {
    ...Object.fromEntries(app),
    'package.json': asJson(manifest(starter)),
    'cdk.json': asJson(CDK_SETTINGS),
    'tsconfig.json': asJson(TYPESCRIPT_SETTINGS),
    '.gitignore': 'node_modules/\ncdk.out/\n.groundwire/\n',
  };
}

/** Groundwire is in no registry, so the project links to this copy. A link does not bring the `cdk` command along. */
export function neededPackages(): Record<string, string> {
  const { folder, dependencies } = ownPackage();
  return { 'aws-cdk': dependencies['aws-cdk'] as string, groundwire: `file:${folder}` };
}

function manifest({ name, packages }: Starter): object {
  return {
    private: true,
    type: 'module',
    scripts: { start: `groundwire run config/${name}`, test: 'groundwire test config' },
    dependencies: { ...packages, ...neededPackages() },
  };
}

function asJson(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
