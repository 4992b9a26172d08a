import { counted } from '../../../compiler/diagnostics/wording.js';
import type { PlannedStep } from '../../../compiler/plan/plan.js';
import type { DeadDelivery } from '../../../shared/engine/delivery.js';
import { getKey, isRecord, mapRecord, type Value, type ValueRecord } from '../../../shared/values/value.js';
import { abridge, canonical, describeDifference } from '../difference.js';
import { stepsNamed } from './app-steps.js';
import type { CaseStep, ExpectedDeadLetter, ExpectedRequest } from './case-file.js';

/** Describes how a sink's events differ from those expected. Returns undefined when they match. */
export function compareEvents(
  expected: readonly Value[] | number,
  delivered: readonly Value[],
  { partial, any_order }: CaseStep,
): string | undefined {
  if (typeof expected === 'number') {
    return expected === delivered.length
      ? undefined
      : `expected ${counted(expected, 'event')}, got ${delivered.length}`;
  }
  return compareLists(
    expected,
    delivered,
    (wanted, got) => (partial ? narrowed(got, wanted) : got),
    any_order,
    'event',
  );
}

/** The same for its requests. Only what is written is compared, but a body is compared whole unless `partial`. */
export function compareRequests(
  expected: readonly ExpectedRequest[],
  made: readonly ValueRecord[],
  { partial, any_order }: CaseStep,
): string | undefined {
  const view = (wanted: Value | undefined, got: Value): Value => {
    if (!isRecord(wanted) || !isRecord(got)) return got;
    // A header that is expected as `null` must be missing.
    const missing = isRecord(wanted.headers) ? mapRecord(wanted.headers, () => null) : {};
    const headers = { ...missing, ...(isRecord(got.headers) && got.headers) };
    const shown = narrowed({ ...got, headers }, wanted) as ValueRecord;
    return 'body' in shown && !partial ? { ...shown, body: got.body ?? null } : shown;
  };
  return compareLists(expected as Value[], made, view, any_order, 'request');
}

function compareLists(
  expected: readonly Value[],
  delivered: readonly Value[],
  view: (wanted: Value | undefined, got: Value) => Value,
  isUnordered: boolean | undefined,
  noun: string,
): string | undefined {
  const { missing, extra } = pairOff(expected, delivered, (wanted, got) => isSame(wanted, view(wanted, got)));
  const isSameSet = missing.length + extra.length === 0;
  if (isUnordered) return isSameSet ? undefined : listUnpaired(missing.map(canonical), extra.map(canonical));
  const difference = describeDifference(
    expected,
    delivered.map((got, at) => view(expected[at], got)),
    noun,
  );
  if (difference === undefined || !isSameSet) return difference;
  return `${difference}\nonly the order differs, as it may after a retry: \`any_order: true\` allows that`;
}

/** Describes how the dead letters differ from those expected, ignoring order. Returns undefined when they match. */
export function compareDeadLetters(
  expected: readonly ExpectedDeadLetter[],
  deadLetters: readonly DeadDelivery[],
  steps: readonly PlannedStep[],
): string | undefined {
  const fits = ({ step, reason = '', attempts, event }: ExpectedDeadLetter, deadLetter: DeadDelivery): boolean =>
    (step === undefined || stepsNamed(steps, step).some((one) => one.step.name === deadLetter.delivery.step)) &&
    deadLetter.reason.includes(reason) &&
    (attempts === undefined || attempts === deadLetter.delivery.attempts) &&
    (event === undefined || isSame(event, narrowed(deadLetter.delivery.event.value, event)));
  const describe = (deadLetter: DeadDelivery): string => canonical(describeDeadLetter(deadLetter, steps));
  const { missing, extra } = pairOff(expected, deadLetters, fits);
  if (missing.length + extra.length === 0) return undefined;
  return listUnpaired((missing as Value[]).map(canonical), extra.map(describe));
}

export function describeDeadLetter({ delivery, reason }: DeadDelivery, steps: readonly PlannedStep[]): ValueRecord {
  const step = steps.find((one) => one.step.name === delivery.step)?.step.label ?? delivery.step;
  return { step, reason, attempts: delivery.attempts, event: delivery.event.value };
}

function isSame(a: Value, b: Value): boolean {
  return canonical(a) === canonical(b);
}

/** Returns `got` without the fields, at any depth, that `wanted` does not mention. */
function narrowed(got: Value, wanted: Value | undefined): Value {
  if (Array.isArray(got) && Array.isArray(wanted)) return got.map((item, at) => narrowed(item, wanted[at]));
  if (!isRecord(got) || !isRecord(wanted)) return got;
  const mentioned = Object.entries(got).filter(([key]) => Object.hasOwn(wanted, key));
  return Object.fromEntries(mentioned.map(([key, item]) => [key, narrowed(item, getKey(wanted, key))]));
}

/**
 * Pairs as many expected items with actual ones as possible. An expectation that fits several items gives up its item
 * to one that fits no other.
 */
function pairOff<Wanted, Got>(
  expected: readonly Wanted[],
  actual: readonly Got[],
  fits: (wanted: Wanted, got: Got) => boolean,
): { missing: Wanted[]; extra: Got[] } {
  const partners = new Map<number, Wanted>();
  const place = (wanted: Wanted, tried: Set<number>): boolean => {
    const canMove = (got: Got, at: number): boolean =>
      partners.has(at) && !tried.has(at) && fits(wanted, got) && place(partners.get(at) as Wanted, tried.add(at));
    const free = actual.findIndex((got, at) => !partners.has(at) && fits(wanted, got));
    const chosen = free >= 0 ? free : actual.findIndex(canMove);
    if (chosen >= 0) partners.set(chosen, wanted);
    return chosen >= 0;
  };
  const missing = expected.filter((wanted) => !place(wanted, new Set()));
  return { missing, extra: actual.filter((_, at) => !partners.has(at)) };
}

function listUnpaired(missing: readonly string[], extra: readonly string[]): string {
  return [...abridge(missing, (line) => `- ${line}`), ...abridge(extra, (line) => `+ ${line}`)].join('\n');
}
