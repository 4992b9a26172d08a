import { types } from 'node:util';
import type { App } from '../api/app.js';
import type { FaultHandler } from '../api/fault-handler.js';
import type { Schema, SchemaIssue, SchemaResult, StepContext } from '../api/step.js';
import { permanent } from '../failure.js';
import { checkEventCount } from '../values/size.js';
import type { ValueRecord } from '../values/value.js';
import { type Address, findIn, functionIn } from './find.js';
import { onlyReads } from './only-reads.js';
import { toPlain } from './plain-values.js';
import { pathsReadBy } from './read-paths.js';

type Call = (event: unknown, context: StepContext) => unknown;

/** A user's function, and what its result means. */
export interface Transform {
  readonly call: Call;
  /** The values that go on, or whether the event itself does. Throws for a result that makes no sense. */
  outputsOf(result: unknown): readonly unknown[] | boolean;
  readonly isAsync: boolean;
  readonly onlyReads: boolean;
  /** Whether it may pass its context on or copy it, and not only take fields from it by name. */
  readonly takesContext: boolean;
  /** All that it reads of an event, where that is known. */
  readonly paths: readonly (readonly string[])[] | undefined;
}

const MOST_ISSUES = 5;
/** An arrow function with one parameter, or whose second is such as `{ id, meta }`. */
const PICKS_FROM_CONTEXT = /^(?:async\s*)?(?:[\w$]+|\((?:[\w$]*|\{[\s\w$,:]*\})(?:,\s*\{[\s\w$,:]*\})?\))\s*=>/;

function calling(call: Call, outputsOf: Transform['outputsOf']): Transform {
  return {
    call,
    outputsOf,
    isAsync: types.isAsyncFunction(call),
    onlyReads: onlyReads(call),
    takesContext: !PICKS_FROM_CONTEXT.test(Function.prototype.toString.call(call)),
    paths: pathsReadBy(call),
  };
}

export function map(change: Call): Transform {
  return calling(change, (result) => {
    if (result === undefined) throw permanent('the function returned nothing: to drop events, use `filter`');
    return [result];
  });
}

export function filter(keeps: Call): Transform {
  return calling(keeps, Boolean);
}

export function flatMap(split: Call): Transform {
  // A generator's body runs as it is read, which must be within the call.
  const call: Call = (event, context) => {
    const result = split(event, context);
    return isThenable(result) ? result.then(collect) : collect(result);
  };
  return { ...calling(split, (list) => list as unknown[]), call };
}

function collect(result: unknown): unknown[] | Promise<unknown[]> {
  if (Array.isArray(result)) return result;
  if (typeof result === 'object' && result !== null) {
    if (Symbol.asyncIterator in result) return collectLater(result as AsyncIterable<unknown>);
    if (Symbol.iterator in result) {
      const list: unknown[] = [];
      for (const item of result as Iterable<unknown>) checkEventCount(list.push(item), 'the function');
      return list;
    }
  }
  throw permanent('the function must return an array, or something else that can be iterated');
}

async function collectLater(items: AsyncIterable<unknown>): Promise<unknown[]> {
  const list: unknown[] = [];
  for await (const item of items) checkEventCount(list.push(item), 'the function');
  return list;
}

/** The function gives the body. It finds `response` in the metadata, and may change that. */
export function reply(answer: Call, response: ValueRecord): Transform {
  const call: Call = (event, context) => {
    context.meta.response = toPlain(response);
    return answer(event, context);
  };
  return { ...calling(answer, (body) => [body]), call };
}

export function validate(schema: Schema): Transform {
  const standard = schema['~standard'];
  return calling(
    (event) => standard.validate(event),
    (result) => {
      const checked = result as SchemaResult<unknown>;
      if (checked.issues) throw permanent(describeIssues(checked.issues));
      return [checked.value];
    },
  );
}

function describeIssues(issues: readonly SchemaIssue[]): string {
  const listed = issues.slice(0, MOST_ISSUES).map(({ message, path = [] }) => {
    const keys = Array.from(path, (part) => String(typeof part === 'object' ? part.key : part));
    return keys.length > 0 ? `${keys.join('.')}: ${message}` : message;
  });
  return listed.join('; ') + (issues.length > MOST_ISSUES ? `; and ${issues.length - MOST_ISSUES} more` : '');
}

export function isThenable(result: unknown): result is PromiseLike<unknown> {
  return typeof result === 'object' && result !== null && typeof (result as PromiseLike<unknown>).then === 'function';
}

/** If the app does not have the function where it now runs, each event fails with that reason. */
export function transformIn(app: App, address: Address, make: (found: never) => Transform): Transform {
  try {
    return make(findIn(app, address) as never);
  } catch (thrown) {
    return filter(() => {
      throw thrown;
    });
  }
}

export function handlerIn(app: App, address: Address): FaultHandler {
  const decide = functionIn(app, address) as FaultHandler;
  return (retryCount, event, reason) => decide(retryCount, toPlain(event), reason);
}
