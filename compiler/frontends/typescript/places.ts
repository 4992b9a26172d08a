import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Path } from '../../components/parse-options.js';
import { readSource } from '../../diagnostics/read-source.js';
import type { Place, SourceFile } from '../../diagnostics/source.js';
import { sharedPath } from '../../link.js';

const FRAME = /^\s+at (?:.*? \()?(.+):(\d+):(\d+)\)?$/gm;
const OWN_FOLDER = dirname(sharedPath('event')) + sep;
/** Comments, strings, words, and any other single character. */
const TOKEN = /\/\/.*|\/\*[\s\S]*?\*\/|(['"`])(?:\\[\s\S]|(?!\1)[^\\])*\1|[\w$]+|=>|\S/g;

/** Leads the stacks of an app's run back to the user's files. */
export class Places {
  private readonly files: Map<string, SourceFile | undefined>;

  constructor(private readonly app: SourceFile) {
    this.files = new Map([[resolve(app.path), app]]);
  }

  /** The innermost frame that is the user's own, or else the start of the app's file. */
  inStack(stack: string): Place {
    for (const [, written = '', line, column] of stack.matchAll(FRAME)) {
      const path = written.startsWith('file:') ? fileURLToPath(written) : written;
      const isUsers = !path.startsWith(OWN_FOLDER) && !path.includes(`${sep}node_modules${sep}`);
      const file = this.files.get(path) ?? (isUsers ? this.read(path) : undefined);
      if (file === undefined) continue;
      const before = file.text.split('\n', Number(line) - 1);
      const start = before.reduce((sum, { length }) => sum + length + 1, Number(column) - 1);
      return file.at(start, start + (/^[\w$]+/.exec(file.text.slice(start))?.[0].length ?? 1));
    }
    return this.app.at(0);
  }

  private read(path: string): SourceFile | undefined {
    try {
      this.files.set(path, readSource(relative('.', path)));
    } catch {
      this.files.set(path, undefined);
    }
    return this.files.get(path);
  }
}

interface Token {
  readonly text: string;
  readonly place: Place;
}

function tokensFrom({ file, start }: Place): Token[] {
  return Array.from(file.text.slice(start).matchAll(TOKEN), ({ 0: text, index }) => ({
    text,
    place: file.at(start + index, start + index + text.length),
  })).filter(({ text }) => !/^\/[/*]/.test(text));
}

/** The parts between the commas of the brackets that the tokens begin with. */
function partsOf(tokens: readonly Token[]): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens.slice(1)) {
    if ('([{'.includes(token.text)) depth++;
    else if (')]}'.includes(token.text) && --depth < 0) break;
    if (depth === 0 && token.text === ',') parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts;
}

/** Where the arguments of a call begin, after any type arguments. */
function argumentsAt(tokens: readonly Token[]): number {
  let depth = 0;
  return tokens.findIndex(({ text }) => {
    depth += Number(text === '<') - Number(text === '>');
    return depth === 0 && text === '(';
  });
}

/** If the tokens are just the name of a constant in the same file, gives those of its value. */
function followName(tokens: readonly Token[]): readonly Token[] {
  const [name] = tokens;
  if (name === undefined || tokens.length > 1) return tokens;
  const all = tokensFrom(name.place.file.at(0));
  const declared = all.findIndex(({ text }, at) => text === name.text && all[at - 1]?.text === 'const');
  return declared < 0 ? tokens : all.slice(all.findIndex(({ text }, at) => at > declared && text === '=') + 1);
}

/**
 * The place of a path in the arguments of a call, or of its nearest parent that is written there. It reads only
 * brackets and keys, which is enough to point at an option.
 */
export function placeInCall(call: Place, path: Path): Place {
  return findInCall(call, path).place;
}

/** What is written at a path, without the layout and comments. It is empty if the path is not written there. */
export function textInCall(call: Place, path: Path): string {
  const words = findInCall(call, path).written.map(({ text }) => text.replace(/^"|"$/g, "'"));
  return words.filter((word) => !'(),;'.includes(word)).join(' ');
}

function findInCall(call: Place, path: Path): { place: Place; written: readonly Token[] } {
  let written: readonly Token[] = [];
  const all = tokensFrom(call);
  let tokens: readonly Token[] = all.slice(argumentsAt(all));
  let place = call;
  for (const [depth, key] of path.entries()) {
    const opening = tokens[0]?.text;
    if (opening === undefined || !'([{'.includes(opening)) break;
    const parts = partsOf(tokens);
    const isKey = ([first]: Token[]): boolean => first?.text.replace(/^['"]|['"]$/g, '') === String(key);
    const part = opening === '{' ? parts.find(isKey) : parts[Number(key)];
    if (part?.[0] === undefined) break;
    place = part[0].place;
    if (depth === path.length - 1) written = part;
    tokens = followName(opening === '{' && part.length > 1 ? part.slice(2) : part);
  }
  return { place, written };
}
