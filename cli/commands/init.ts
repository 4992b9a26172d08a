import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { messageOf } from '../../shared/failure.js';
import { neededPackages, projectFiles } from '../init/project-files.js';
import { TEMPLATES, type TemplateName } from '../init/templates.js';
import { shellQuoted } from '../terminal/shell.js';

export async function init(template: TemplateName, { typescript = false }: { typescript?: boolean }): Promise<number> {
  for (const [path, text] of Object.entries(projectFiles(template, typescript))) {
    process.stderr.write(create(path, text) ? `created ${path}\n` : `kept ${path}\n`);
  }
  if (!mentionsGroundwire('cdk.json')) {
    process.stderr.write('warning: this cdk.json runs another app: add the construct from `groundwire/cdk` to it\n');
  }
  process.stderr.write(nextSteps(template));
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

function installCommands(): string[] {
  const searched = createRequire(resolve('package.json')).resolve.paths('groundwire') ?? [];
  if (searched.some((folder) => existsSync(join(folder, 'groundwire')))) return [];
  if (mentionsGroundwire('package.json')) return ['npm install'];
  const packages = Object.entries(neededPackages()).map((entry) => shellQuoted(entry.join('@')));
  return [`npm install ${packages.join(' ')}`];
}

function nextSteps(template: TemplateName): string {
  const { tryIt, deploy } = TEMPLATES[template];
  const section = (title: string, lines: readonly string[]): string =>
    `\n${title}:\n${lines.map((line) => `  ${line}\n`).join('')}`;
  return [
    section('Next', [...installCommands(), 'npx groundwire test config', `npx groundwire run config/${template}`]),
    section('While it runs', [tryIt]),
    section('To deploy, with AWS credentials', ['npx cdk bootstrap', ...deploy]),
  ].join('');
}
