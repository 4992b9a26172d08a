import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exampleFiles } from './examples.js';
import { ownPackage } from './own-package.js';
import { isTemplate, type TemplateName } from './templates.js';

/** The app that a new project starts with: a template or an example. */
export interface Starter {
  readonly name: string;
  /** The text of each file, by its path in the app's folder. */
  readonly files: Readonly<Record<string, string>>;
  /** The version of each npm package that the files import, apart from Groundwire. */
  readonly packages: Readonly<Record<string, string>>;
  /** The environment variables that the files use and give no default. */
  readonly variables: readonly string[];
}

export function loadStarter(name: string, isTypeScript: boolean): Starter {
  const files = isTemplate(name) ? templateFiles(name, isTypeScript) : exampleFiles(name);
  if (isTypeScript && !Object.keys(files).some((path) => path.endsWith('.wire.ts'))) {
    throw new Error(`the example ${name} is not written in TypeScript: leave out --typescript`);
  }
  const text = Object.values(files).join('\n');
  const imported = Object.entries(ownPackage().dependencies).filter(([one]) => text.includes(` from '${one}'`));
  const variables = new Set(text.match(/(?<=\$\{env:)\w+(?=\})/g));
  return { name, files, packages: Object.fromEntries(imported), variables: [...variables] };
}

/** An app in TypeScript is one file, and has the same test cases and settings as the template's wire file. */
function templateFiles(template: TemplateName, isTypeScript: boolean): Record<string, string> {
  const templates = fileURLToPath(new URL('./templates', import.meta.url));
  const all = readdirSync(join(templates, template))
    .sort()
    .map((name) => join(templates, template, name));
  const chosen = isTypeScript
    ? [...all.filter((path) => path.endsWith('.yaml')), join(templates, 'typescript', `${template}.wire.ts`)]
    : all;
  return Object.fromEntries(chosen.map((path) => [basename(path), readFileSync(path, 'utf8')]));
}
