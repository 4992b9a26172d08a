import { z } from 'zod';
import { type Path, parseOptions } from '../../../compiler/components/parse-options.js';
import type { Diagnostics } from '../../../compiler/diagnostics/diagnostics.js';
import { readSource } from '../../../compiler/diagnostics/read-source.js';
import type { Place } from '../../../compiler/diagnostics/source.js';
import { readYaml, type YamlDocument } from '../../../compiler/frontends/yaml/document.js';
import { parseDurationMs } from '../../../shared/duration.js';
import { messageOf } from '../../../shared/failure.js';
import type { Value, ValueRecord } from '../../../shared/values/value.js';

const value = z.custom<Value>();
const byName = <Item extends z.ZodType>(item: Item): z.ZodRecord<z.ZodString, Item> => z.record(z.string(), item);
const names = z.union([z.string().transform((name) => [name]), z.array(z.string())]);

const duration = z.string().transform((text, context) => {
  try {
    return parseDurationMs(text);
  } catch (thrown) {
    context.addIssue(messageOf(thrown));
    return z.NEVER;
  }
});

export const DEFAULT_START = '2026-01-01T00:00:00Z';

export const FAULT = z.strictObject({
  times: z.int().positive().optional(),
  reason: z.string().default('the test made it fail'),
  permanent: z.boolean().default(false),
  hang: z.boolean().default(false),
});

const DEAD_LETTER = z.strictObject({
  step: z.string().optional(),
  reason: z.string().optional(),
  attempts: z.int().optional(),
  event: value.optional(),
});

const REQUEST = z.strictObject({
  method: z.string().toUpperCase().optional(),
  url: z.string().optional(),
  headers: byName(z.string().nullable())
    .transform((all) => Object.fromEntries(Object.entries(all).map(([name, text]) => [name.toLowerCase(), text])))
    .optional(),
  body: value.optional(),
  action: z.string().optional(),
  input: byName(value).optional(),
});

const STEP = z.strictObject({
  send: byName(z.array(value)).optional(),
  send_raw: byName(z.union([z.string(), z.instanceof(Uint8Array)])).optional(),
  fail: z
    .union([names.transform((all) => Object.fromEntries(all.map((name) => [name, FAULT.parse({})]))), byName(FAULT)])
    .optional(),
  recover: names.optional(),
  reply: byName(value).optional(),
  wait: duration.optional(),
  expect: byName(z.union([z.array(value), z.int().nonnegative()])).optional(),
  requests: byName(z.array(REQUEST)).optional(),
  dead_letters: z.array(DEAD_LETTER).optional(),
  meta: z.record(z.string(), value).optional(),
  partial: z.boolean().optional(),
  any_order: z.boolean().optional(),
});

const CASE = z.strictObject({
  name: z.string().optional(),
  app: names.default(['.']),
  start: z.iso.datetime({ offset: true, error: 'write a time such as 2026-01-01T09:00:00Z' }).default(DEFAULT_START),
  env: byName(z.string()).default({}),
  values: byName(z.string()).default({}),
  mock: names.default([]),
  steps: z.array(STEP),
});

/** The keys of a step that modify an action, each with the actions that it may modify. */
const MODIFIERS: Readonly<Record<string, readonly string[]>> = {
  meta: ['send', 'send_raw'],
  partial: ['expect', 'requests'],
  any_order: ['expect', 'requests'],
};

export type Fault = z.output<typeof FAULT>;
export type ExpectedDeadLetter = z.output<typeof DEAD_LETTER>;
export type ExpectedRequest = z.output<typeof REQUEST>;
export type CaseStep = z.output<typeof STEP> & { readonly meta?: ValueRecord | undefined };

export interface AppCase extends z.output<typeof CASE> {
  placeOf(path: Path): Place;
}

/** Reads one case from each YAML document in the file. A case with errors is reported and left out. */
export function readCases(path: string, diagnostics: Diagnostics): AppCase[] {
  const file = readSource(path);
  const documents = readYaml(file, diagnostics);
  if (documents.length === 0 && !diagnostics.hasErrors) {
    diagnostics.error('empty-case', file.at(0), 'this file has no case', 'a case has `steps`');
  }
  return documents.flatMap((document) => readCase(document, diagnostics) ?? []);
}

function readCase({ value, placeOf }: YamlDocument, diagnostics: Diagnostics): AppCase | undefined {
  const parsed = parseOptions(CASE, value, { subject: 'the case', diagnostics, placeOf });
  if (parsed === undefined) return undefined;
  for (const [at, step] of parsed.steps.entries()) {
    checkStep(step, (...keys) => placeOf(['steps', at, ...keys]), diagnostics);
  }
  if (!parsed.steps.some((step) => Object.keys({ ...step.expect, ...step.requests }).length > 0 || step.dead_letters)) {
    const hint = 'add a step with `expect`, `requests` or `dead_letters`';
    diagnostics.error('empty-case', placeOf(['steps']), 'this case expects nothing', hint);
  }
  return { ...parsed, placeOf };
}

function checkStep(step: CaseStep, placeOf: (...keys: string[]) => Place, diagnostics: Diagnostics): void {
  const keys = Object.keys(step);
  const actions = keys.filter((key) => !(key in MODIFIERS));
  if (actions.length !== 1) {
    const has = actions.map((action) => `\`${action}\``).join(' and ') || 'none';
    const hint = 'start each step with `- `';
    diagnostics.error('bad-step', placeOf(...actions.slice(-1)), `a step has one action, and this has ${has}`, hint);
    return;
  }
  for (const key of keys) {
    const fits = MODIFIERS[key];
    if (fits === undefined || fits.includes(actions[0] as string)) continue;
    diagnostics.error('bad-step', placeOf(key), `\`${key}\` goes only with \`${fits.join('` or `')}\``);
  }
}
