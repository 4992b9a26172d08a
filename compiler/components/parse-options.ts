import type { z } from 'zod';
import { compareDecimals } from '../../shared/values/decimal.js';
import { BoxedFloat, isNumber, isRecord, mapRecord, typeName, type Value } from '../../shared/values/value.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import type { Place } from '../diagnostics/source.js';
import { suggest } from '../diagnostics/suggest.js';

export type Path = readonly (string | number)[];
export type Issue = z.core.$ZodIssue;

export interface OptionsSite {
  /** What has the options, such as "the file connector". */
  readonly subject: string;
  readonly diagnostics: Diagnostics;
  placeOf(path: Path): Place;
}

export interface OptionsParser<T> {
  parse(written: Value): { readonly data: T } | { readonly issues: readonly Issue[] };
  /** The option names that are known at a path, for "did you mean". */
  keysAt(path: Path): string[];
}

const MAX_COERCION_ROUNDS = 8;
const WANTED: Readonly<Record<string, string>> = {
  object: 'a record',
  record: 'a record',
  array: 'a list',
  tuple: 'a list',
  int: 'an integer',
  boolean: 'true or false',
};

export function parserOf<T>(schema: z.ZodType<T>): OptionsParser<T> {
  return {
    parse(written) {
      const result = schema.safeParse(written);
      return result.success ? { data: result.data } : { issues: result.error.issues };
    },
    keysAt: (path) => keysAt(schema, path),
  };
}

/** Checks options against a schema. Returns nothing if there are errors, and reports each at its place. */
export function parseOptions<T>(schema: z.ZodType<T>, written: Value, site: OptionsSite): T | undefined {
  return parseOptionsWith(parserOf(schema), written, site);
}

export function parseOptionsWith<T>(parser: OptionsParser<T>, written: Value, site: OptionsSite): T | undefined {
  let value = keepWrittenText(parser, written, site);
  for (let round = 0; ; round++) {
    const result = parser.parse(value);
    if ('data' in result) return result.data;
    const coerced = round < MAX_COERCION_ROUNDS ? coerceAll(value, result.issues, []) : value;
    if (coerced === value) {
      for (const issue of result.issues) report(issue, [], value, parser, site);
      return undefined;
    }
    value = coerced;
  }
}

/** YAML reads `1.10` and `0x1F` as numbers. An option that takes text gets them as they were written. */
function keepWrittenText(parser: OptionsParser<unknown>, written: Value, site: OptionsSite): Value {
  let value = written;
  const takes = (path: Path, candidate: Value): boolean => {
    const result = parser.parse(replaceAt(value, path, candidate));
    return 'data' in result || !hasIssueAt(result.issues, path);
  };
  for (const path of pathsOfNumbers(written, [])) {
    const { numberText } = site.placeOf(path);
    // An option that takes a record too is free-form data, in which a number is a number.
    if (numberText !== undefined && takes(path, numberText) && !takes(path, {})) {
      value = replaceAt(value, path, numberText);
    }
  }
  return value;
}

function pathsOfNumbers(value: Value, path: Path): Path[] {
  if (Array.isArray(value)) return value.flatMap((item, index) => pathsOfNumbers(item, [...path, index]));
  if (isRecord(value)) return Object.entries(value).flatMap(([key, item]) => pathsOfNumbers(item, [...path, key]));
  return isNumber(value) ? [path] : [];
}

function hasIssueAt(issues: readonly Issue[], path: Path): boolean {
  return issues.some((issue) => {
    if (!issue.path.every((key, at) => key === path[at])) return false;
    const rest = path.slice(issue.path.length);
    return rest.length === 0 || (issue.code === 'invalid_union' && hasIssueAt(nearestBranch(issue.errors) ?? [], rest));
  });
}

export function valueAt(root: Value, path: Path): Value | undefined {
  let value: Value | undefined = root;
  for (const key of path) {
    if (!(isRecord(value) || Array.isArray(value)) || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string | number, Value>)[key];
  }
  return value;
}

function replaceAt(root: Value, [key, ...rest]: Path, replacement: Value): Value {
  if (key === undefined) return replacement;
  const change = (item: Value, at: string | number): Value => (at === key ? replaceAt(item, rest, replacement) : item);
  return Array.isArray(root) ? root.map(change) : isRecord(root) ? mapRecord(root, change) : root;
}

/** Converts values to the types that the schema wants, for a user who quoted a number or whose format lacks the type. */
function coerceAll(root: Value, issues: readonly Issue[], base: Path): Value {
  let value = root;
  for (const issue of issues) {
    const path = [...base, ...(issue.path as Path)];
    if (issue.code === 'invalid_union') {
      const before = value;
      for (const branch of issue.errors) if (value === before) value = coerceAll(value, branch, path);
      continue;
    }
    const coerced = coerce(valueAt(value, path), issue);
    if (coerced !== undefined) value = replaceAt(value, path, coerced);
  }
  return value;
}

function coerce(given: Value | undefined, issue: Issue): Value | undefined {
  if (given instanceof BoxedFloat) {
    return issue.code === 'invalid_type' && issue.expected === 'string' ? String(given) : given.value;
  }
  if (issue.code === 'invalid_value')
    return issue.values.find((one) => one !== given && String(one) === given) as Value;
  if (issue.code !== 'invalid_type') return undefined;
  const isEmpty = given === null || (Array.isArray(given) && given.length === 0);
  switch (issue.expected) {
    case 'number':
    case 'int':
      return typeof given === 'string' ? exactNumber(given.trim()) : undefined;
    case 'boolean':
      return typeof given === 'string' && /^(true|false)$/i.test(given) ? given.toLowerCase() === 'true' : undefined;
    case 'string':
      return Number.isSafeInteger(given) || typeof given === 'bigint' ? String(given) : undefined;
    case 'object':
    case 'record':
      return isEmpty ? {} : undefined;
    default:
      return undefined;
  }
}

function exactNumber(text: string): number | undefined {
  const number = Number(text);
  return /^-?\d+(\.\d+)?$/.test(text) && compareDecimals(String(number), text) === 0 ? number : undefined;
}

function report(issue: Issue, base: Path, root: Value, parser: OptionsParser<unknown>, site: OptionsSite): void {
  const { subject, diagnostics, placeOf } = site;
  const path = [...base, ...(issue.path as Path)];
  const given = valueAt(root, path);
  const option = path.length === 0 ? 'the options' : `\`${path.join('.')}\``;
  // The unset variable has been reported already, and its real value is unknown.
  if (typeof given === 'string' && given.includes('${env:')) return;
  if (issue.code === 'unrecognized_keys') {
    for (const key of issue.keys) {
      const hint = suggest(key, parser.keysAt(path)) ?? 'it takes no options here';
      diagnostics.error('unknown-option', placeOf([...path, key]), `${subject} has no option \`${key}\``, hint);
    }
  } else if (given === undefined && issue.code !== 'custom') {
    const parent = valueAt(root, path.slice(0, -1));
    const isMisspelt =
      isRecord(parent) &&
      Object.keys(parent).some((key) => isTypoOf(key, String(path.at(-1)), parser.keysAt(path.slice(0, -1))));
    if (!isMisspelt) diagnostics.error('missing-option', placeOf(path), `${subject} needs the option ${option}`);
  } else if (issue.code === 'invalid_union' && nearestBranch(issue.errors)) {
    // Among forms that are equally near, the one whose key the user has misspelt is the one that was meant.
    const keys = isRecord(given) ? Object.keys(given) : [];
    const meant = issue.errors.filter((branch) =>
      branch.some((inner) => keys.some((key) => isTypoOf(key, String(inner.path[0]), parser.keysAt(path)))),
    );
    for (const inner of nearestBranch([...meant, ...issue.errors]) ?? []) report(inner, path, root, parser, site);
  } else {
    const hint =
      issue.code === 'invalid_value' && typeof given === 'string'
        ? suggest(given, issue.values.map(String))
        : undefined;
    diagnostics.error('bad-option', placeOf(path), `${option} of ${subject}: ${complaint(issue, given ?? null)}`, hint);
  }
}

function isTypoOf(written: string, wanted: string, known: readonly string[]): boolean {
  return !known.includes(written) && suggest(written, known) === `did you mean \`${wanted}\`?`;
}

/** Picks, from the forms that an option may take, the one whose type the user wrote. */
function nearestBranch(branches: readonly Issue[][]): Issue[] | undefined {
  const isOtherForm = ({ code, path }: Issue): boolean =>
    path.length === 0 && /^invalid_(type|value|union)$/.test(code);
  return branches.filter((issues) => !issues.some(isOtherForm)).sort((a, b) => a.length - b.length)[0];
}

/** The text never quotes the value, which may be a secret. */
function complaint(issue: Issue, given: Value): string {
  const isDefaultMessage = issue.message.startsWith('Invalid input');
  if (issue.code === 'invalid_type' && isDefaultMessage) return `expected ${wantedBy(issue)}, got ${typeName(given)}`;
  if (issue.code === 'invalid_union' && isDefaultMessage) {
    const forms = new Set(issue.errors.flat().map(wantedBy));
    return `expected ${[...forms].join(' or ')}, got ${typeName(given)}`;
  }
  if (issue.code === 'invalid_value') return `expected ${wantedBy(issue)}`;
  return issue.message.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase());
}

function wantedBy(issue: Issue): string {
  if (issue.code === 'invalid_value') return issue.values.map((one) => `\`${String(one)}\``).join(' or ');
  return issue.code === 'invalid_type' ? (WANTED[issue.expected] ?? `a ${issue.expected}`) : 'another form';
}

interface Definition {
  readonly shape?: Record<string, z.ZodType>;
  readonly options?: z.ZodType[];
  readonly innerType?: z.ZodType;
  readonly in?: z.ZodType;
  readonly out?: z.ZodType;
  readonly element?: z.ZodType;
  readonly valueType?: z.ZodType;
}

/** The option names that a schema knows at a path. */
function keysAt(schema: z.ZodType | undefined, path: Path): string[] {
  if (schema === undefined) return [];
  const definition = schema.def as Definition;
  const [key, ...rest] = path;
  if (definition.shape) return key === undefined ? Object.keys(definition.shape) : keysAt(definition.shape[key], rest);
  const member = definition.element ?? definition.valueType;
  if (member) return keysAt(member, rest);
  const wrapped = definition.options ?? [definition.innerType, definition.in, definition.out];
  return wrapped.flatMap((inner) => keysAt(inner, path));
}
