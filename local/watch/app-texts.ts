import { readdirSync, statSync } from 'node:fs';
import { dirname, extname, join, parse, resolve } from 'node:path';
import { findAppFiles } from '../../compiler/app-files.js';
import { readSource } from '../../compiler/diagnostics/read-source.js';
import { tremorPath } from '../../compiler/frontends/tremor/index.js';

const SCRIPT = /\.[cm]?[jt]sx?$/;
const PROGRAM = /\.(wire|troy|trickle|tremor|[cm]?[jt]sx?)$/i;
const QUOTED = /"([^"\n]+)"|'([^'\n]+)'/g;
const WORD = /[\p{L}\p{N}_@-]+/gu;

/**
 * Reads the text of an app's files, and of every program that they mention, keyed by path. It searches for names
 * instead of compiling, so it works while the files have errors. An extra file costs only a needless reload.
 */
export function readAppTexts(paths: readonly string[], isOutput: (path: string) => boolean): Map<string, string> {
  const texts = new Map<string, string>();
  const visit = (path: string): void => {
    if (texts.has(path) || isOutput(path)) return;
    const text = orElse(() => readSource(path).text, '');
    texts.set(path, text);
    for (const named of namedBy(path, text)) visit(named);
  };
  const named = paths.filter((path) => !isFolder(path));
  for (const path of orElse(() => ownFiles(paths), named)) visit(resolve(path));
  return texts;
}

function ownFiles(paths: readonly string[]): readonly string[] {
  const { wire, typescript, yaml, troy, queries, scripts, settings } = findAppFiles(paths);
  return [
    ...wire,
    ...typescript,
    ...yaml,
    ...troy,
    ...queries,
    ...scripts,
    ...(settings === undefined ? [] : [settings]),
  ];
}

function namedBy(path: string, text: string): string[] {
  const folder = dirname(path);
  const quoted = Array.from(text.matchAll(QUOTED), ([, double, single]) => double ?? single ?? '');
  if (SCRIPT.test(path)) {
    return [
      ...quoted.filter((one) => /^\.\.?\//.test(one)).flatMap((one) => imported(resolve(folder, one))),
      ...quoted.filter((one) => /\.(trickle|tremor)$/i.test(one)).map((one) => resolve(folder, one)),
    ];
  }
  const words = new Set([...(text.match(WORD) ?? []), ...quoted]);
  if (!PROGRAM.test(path)) return modulesIn(folder, words).filter((one) => SCRIPT.test(one));
  return [
    ...quoted.filter((one) => PROGRAM.test(one)).map((one) => resolve(folder, one)),
    ...quoted
      .filter((one) => /^\.\.?\//.test(one) && extname(one) === '')
      .flatMap((one) => imported(resolve(folder, one))),
    ...[folder, ...tremorPath()].flatMap((root) => modulesIn(resolve(root), words)),
  ];
}

/** `./a`, `./a.js` and `./a.ts` may all mean `a.ts`. */
function imported(target: string): string[] {
  if (extname(target) === '.json') return [target];
  const stem = target.replace(SCRIPT, '');
  const isMeant = (path: string): boolean =>
    SCRIPT.test(path) && [stem, join(target, 'index')].includes(path.replace(SCRIPT, ''));
  return [...entriesOf(dirname(target)), ...entriesOf(target)].filter(isMeant);
}

/** A wire file's `my_sink` is my_sink.ts, and Tremor's `lib::clean` is lib/clean.tremor. */
function modulesIn(folder: string, words: ReadonlySet<string>): string[] {
  return entriesOf(folder)
    .filter((path) => words.has(parse(path).name))
    .flatMap((path) => {
      if (PROGRAM.test(path)) return [path];
      return isFolder(path) ? modulesIn(path, words) : [];
    });
}

function isFolder(path: string): boolean {
  return orElse(() => statSync(path).isDirectory(), false);
}

function entriesOf(folder: string): string[] {
  return orElse(() => readdirSync(folder).map((name) => join(folder, name)), []);
}

/**
 * Files come and go while an editor saves them, so a failed read is ignored. The compiler reports any lasting fault.
 */
function orElse<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}
