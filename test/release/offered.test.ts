import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createProgram } from '../../cli/command-line/program.js';
import { succeed } from '../newcomer/reader.js';
import { project, ROOT } from '../support/cli.js';
import { RELEASE_DIR } from './release.mjs';

const read = (...path) => readFileSync(join(...path), 'utf8');
const without = (all, others) => [...new Set(all)].filter((one) => !others.includes(one));

/** A line for each thing that may be typed, and for each that must be. */
function grammarOf(command, path = '') {
  const name = `${path} ${command.name()}`;
  const flags = command.options.flatMap((option) => {
    const value = option.required ? ['VALUE'] : option.optional ? ['', 'VALUE'] : [''];
    const forms = [...value, ...(option.variadic ? ['VALUES'] : []), ...(option.argChoices ?? [])];
    const words = [option.short, option.long, option.envVar].filter(Boolean);
    return words.flatMap((word) => forms.map((form) => `${name} ${word} ${form}`));
  });
  const positions = command.registeredArguments.flatMap(({ variadic, argChoices = [] }, at) =>
    ['', ...(variadic ? ['...'] : []), ...argChoices].map((form) => `${name} argument ${at} ${form}`),
  );
  const needed = [
    ...command.options.filter(({ mandatory }) => mandatory).map(({ long }) => `${name} ${long}`),
    ...command.registeredArguments.flatMap(({ required }, at) => (required ? `${name} argument ${at}` : [])),
  ];
  const own = { name, allowed: [name, ...flags, ...positions], needed };
  return [own, ...command.commands.flatMap((below) => grammarOf(below, name))];
}

test('each command, argument, flag and choice of the release is accepted, and none of them needs more', async () => {
  const was = grammarOf((await import(join(RELEASE_DIR, 'dist/cli/program.js'))).createProgram());
  const is = grammarOf(createProgram()).filter(({ name }) => was.some((old) => old.name === name));
  const all = (grammar, part) => grammar.flatMap((command) => command[part]);
  expect(all(was, 'allowed').length).toBeGreaterThan(200);
  for (const missing of without(all(was, 'allowed'), all(is, 'allowed'))) {
    // `init` checks its choices itself, so they are tried.
    const [, template] = / init argument 0 (\w+)$/.exec(missing) ?? [];
    expect(template, `${missing} is gone`).toBeDefined();
    expect(await project().run(['init', template])).toMatchObject({ status: 0 });
  }
  expect(without(all(is, 'needed'), all(was, 'needed'))).toEqual([]);
});

/** The same from a page of the reference, which is made from the schemas that check a user's files. */
function optionsOf(page) {
  const found = { allowed: [], needed: [] };
  let section = '';
  for (const line of page.split('\n')) {
    const quoted = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, word]) => word);
    const add = (words) => found.allowed.push(...words.map((word) => `${section}: ${word}`));
    const [, option, types, need] = /^\| `([^`]+)` \| (.*?) \| (.*?) \| .* \|$/.exec(line) ?? [];
    if (line.startsWith('#')) {
      section = line.replace(/^#+ /, '');
      add(['']);
    } else if (line.startsWith('Also named')) {
      add(quoted(line));
    } else if (line.startsWith('Written as:')) {
      for (const part of line.slice('Written as: '.length).split('; '))
        add(quoted(part).map((name) => `${part.split(' `')[0]} ${name}`));
    } else if (option && !['read', 'set'].includes(types)) {
      const forms = types
        .split(', ')
        .flatMap((type) => (type === 'number' ? [type, 'integer'] : type.replace('`""`', '``')));
      add([option, ...forms.map((type) => `${option} as ${type}`)]);
      if (need === 'required') found.needed.push([`${section}: ${option}`]);
    } else if (line.startsWith('|')) {
      // Another word for an option takes the same values, and can stand for it where it is required.
      for (const [, word, meant] of line.matchAll(/`([^`]+)` is `([^`]+)`/g)) {
        const forms = found.allowed.filter((one) => one.startsWith(`${section}: ${meant} as `));
        add([word, ...forms.map((one) => word + one.slice(one.indexOf(' as ')))]);
        found.needed.find(([main]) => main === `${section}: ${meant}`)?.push(`${section}: ${word}`);
      }
    }
  }
  return found;
}

test('each connector, codec, processor, operator, option and setting of the release is accepted', () => {
  for (const name of readdirSync(join(RELEASE_DIR, 'docs/reference')).filter((file) => file.endsWith('.md'))) {
    const [was, is] = [RELEASE_DIR, ROOT].map((dir) => optionsOf(read(dir, 'docs/reference', name)));
    expect(was.allowed.length, name).toBeGreaterThan(20);
    expect.soft(without(was.allowed, is.allowed), name).toEqual([]);
    const inOldSections = is.needed.filter(([main]) => was.allowed.includes(main.replace(/: .*/, ': ')));
    const newlyNeeded = inOldSections.filter((words) => !was.needed.flat().some((one) => words.includes(one)));
    expect.soft(newlyNeeded, name).toEqual([]);
  }
});

test("each export of the release is there, and the release's modules have sound types", async () => {
  const [was, is] = [RELEASE_DIR, ROOT].map((dir) => JSON.parse(read(dir, 'package.json')));
  expect(is.bin).toMatchObject(was.bin);
  expect(without(Object.keys(was.exports), Object.keys(is.exports))).toEqual([]);
  const entries = { groundwire: '.', 'groundwire/cdk': './cdk' };
  const sourceOf = (dir, { exports }, entry) =>
    join(dir, exports[entry].default.replace('dist/', '').replace(/js$/, 'ts'));
  const imports = Object.entries(entries).map(([name, entry]) => {
    const exported = read(sourceOf(RELEASE_DIR, was, entry)).matchAll(
      /^export (?:(type )?{([^}]+)}|(interface )?(?:class )?(\w+))/gm,
    );
    return [...exported].map(
      ([, type, list, isInterface, one]) =>
        `export ${type || isInterface ? 'type ' : ''}{ ${list ?? one} } from '${name}';`,
    );
  });
  expect(imports.flat().join()).toMatch(/Sink.*Groundwire /);
  const folder = project({ 'package.json': '{"type": "module"}', 'exports.ts': imports.flat().join('\n') });
  for (const from of ['config', 'cli/init/templates'])
    cpSync(join(RELEASE_DIR, from), folder.path(from), { recursive: true });
  const paths = Object.fromEntries(Object.entries(entries).map(([name, entry]) => [name, [sourceOf(ROOT, is, entry)]]));
  const compilerOptions = { typeRoots: [join(ROOT, 'node_modules/@types')], rootDir: '/', paths };
  const include = ['**/*.ts', join(ROOT, 'shared/**/*.d.ts'), join(ROOT, 'shared/connectors/*.ts')];
  folder.write('tsconfig.json', JSON.stringify({ extends: join(ROOT, 'tsconfig.json'), compilerOptions, include }));
  await succeed(`"${join(ROOT, 'node_modules/.bin/tsc')}"`, folder.dir);
});

test.each(['config', 'cli/init/templates'])(
  "the apps in the release's %s are accepted, and pass their own cases",
  async (from) => {
    const folder = project();
    cpSync(join(RELEASE_DIR, from), folder.dir, { recursive: true });
    for (const words of [...readdirSync(folder.dir).map((name) => ['check', name]), ['test', '.']]) {
      const { status, stdout, stderr } = await folder.run(words);
      expect(status, `${words.join(' ')}\n${stdout}${stderr}`).toBe(0);
    }
  },
);
