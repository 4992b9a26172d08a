import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { messageOf } from '../../shared/failure.js';
import { neededPackages, projectFiles } from '../init/project-files.js';
import { loadStarter, type Starter } from '../init/starter.js';
import { isTemplate, TEMPLATES } from '../init/templates.js';
import { shellQuoted } from '../terminal/shell.js';

export async function init(name: string, { typescript = false }: { typescript?: boolean }): Promise<number> {
  const starter = loadStarter(name, typescript);
  for (const [path, text] of Object.entries(projectFiles(starter))) {
    process.stderr.write(create(path, text) ? `created ${path}\n` : `kept ${path}\n`);
  }
  if (!mentionsGroundwire('cdk.json')) {
    process.stderr.write('warning: this cdk.json runs another app: add the construct from `groundwire/cdk` to it\n');
  }
  process.stderr.write(nextSteps(starter));
  return 0;
}

/** Returns false, and writes nothing, when the path already exists. */
function create(path: string, text: string): boolean {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
    return true;
  } catch (thrown) {
    const { code, syscall } = thrown as NodeJS.ErrnoException;
    if (code === 'EEXIST' && syscall === 'open') return false;
    throw new Error(`cannot create ${path}: ${messageOf(thrown)}`);
  }
}

function mentionsGroundwire(path: string): boolean {
  return /\bgroundwire[" ]/.test(readFileSync(path, 'utf8'));
}

function isInstalled(name: string): boolean {
  const searched = createRequire(resolve('package.json')).resolve.paths(name) ?? [];
  return searched.some((folder) => existsSync(join(folder, name)));
}

function installCommands({ packages }: Starter): string[] {
  const manifest = readFileSync('package.json', 'utf8');
  const hasGroundwire = isInstalled('groundwire');
  const needed = hasGroundwire || mentionsGroundwire('package.json') ? packages : { ...neededPackages(), ...packages };
  const unlisted = Object.entries(needed)
    .filter(([name]) => !manifest.includes(`"${name}"`))
    .map((entry) => shellQuoted(entry.join('@')));
  if (unlisted.length > 0) return [`npm install ${unlisted.join(' ')}`];
  return hasGroundwire && Object.keys(packages).every(isInstalled) ? [] : ['npm install'];
}

function section(title: string, lines: readonly string[]): string {
  return `\n${title}:\n${lines.map((line) => `  ${line}\n`).join('')}`;
}

function nextSteps(starter: Starter): string {
  const { name, files, variables } = starter;
  const hasCases = Object.keys(files).some((path) => path.endsWith('.test.yaml'));
  const next = section('Next', [
    ...installCommands(starter),
    ...(hasCases ? ['npx groundwire test config'] : []),
    ...(variables.length > 0 ? [`export ${variables.map((one) => `${one}=...`).join(' ')}`] : []),
    `npx groundwire run config/${name}`,
  ]);
  const toDeploy = (commands: readonly string[]): string =>
    section('To deploy, with AWS credentials', ['npx cdk bootstrap', ...commands]);
  if (isTemplate(name))
    return next + section('While it runs', [TEMPLATES[name].tryIt]) + toDeploy(TEMPLATES[name].deploy);
  return (
    next + toDeploy([`npx cdk deploy ${name}`, `npx groundwire secrets push config/${name}    # if it has secrets`])
  );
}
