import { types } from 'node:util';
import type { App } from '../api/app.js';
import type { Declaration } from './declaration.js';
import { declareSteps } from './declare.js';
import { isThenable } from './transforms.js';

/** An argument as data. Code stays in the app, and what an option cannot be is named, for the error. */
export type Described =
  | { readonly is: 'scalar'; readonly value: undefined | null | boolean | number | bigint | string }
  | { readonly is: 'list'; readonly items: readonly Described[] }
  | { readonly is: 'record'; readonly fields: readonly (readonly [string, Described])[] }
  | { readonly is: 'function' | 'schema' }
  | { readonly is: 'other'; readonly what: string };

export interface DescribedStep extends Omit<Declaration, 'name' | 'given'> {
  /** Missing if it is not a string. */
  readonly name: string | undefined;
  readonly given: readonly Described[];
  /** The stack of the call that declared it. */
  readonly stack: string;
}

export type Description = { readonly steps: readonly DescribedStep[] } | { readonly fault: 'no-app' | 'async' };

const MOST_DEPTH = 64;

/** What an app declares, in a form that can leave its thread. The compiler bundles this with the app's file. */
export function describeApp(exported: unknown): Description {
  if (typeof (exported as App | undefined)?.declareSteps !== 'function') return { fault: 'no-app' };
  const steps: DescribedStep[] = [];
  const returned = declareSteps(exported as App, ({ method, name, given, inputs }) => {
    steps.push({
      method,
      name: typeof name === 'string' ? name : undefined,
      given: given.map((one) => describe(one, 0)),
      inputs: inputs
        .filter(({ step }) => typeof step === 'string')
        .map(({ step, port }) => ({ step, port: `${port}` })),
      stack: new Error().stack ?? '',
    });
  });
  return isThenable(returned) ? { fault: 'async' } : { steps };
}

function describe(value: unknown, depth: number): Described {
  if (typeof value === 'symbol') return { is: 'other', what: 'a symbol' };
  if (value !== Object(value)) return { is: 'scalar', value: value as string };
  const object = value as object;
  if ('~standard' in object) return { is: 'schema' };
  if (typeof object === 'function') return { is: 'function' };
  if (depth > MOST_DEPTH) return { is: 'other', what: 'circular' };
  if (Array.isArray(object)) return { is: 'list', items: Array.from(object, (item) => describe(item, depth + 1)) };
  const isRecord = [null, Object.prototype].includes(Object.getPrototypeOf(object));
  if (types.isPromise(object)) return { is: 'other', what: 'a promise' };
  if (!isRecord) return { is: 'other', what: `an instance of ${object.constructor.name}` };
  const given = Object.entries(object).filter(([, item]) => item !== undefined);
  return { is: 'record', fields: given.map(([key, item]) => [key, describe(item, depth + 1)]) };
}
