import { z } from 'zod';
import { listOf } from '../json.js';

/** The facts about a request that conditions can test, by lower-case key. */
export type Facts = Record<string, string | undefined>;

export interface AccessRequest {
  /** A role's ARN, a service's name, or `anonymous`. */
  principal: string;
  action: string;
  resource: string;
  facts: Facts;
}

const CONDITION_KEYS = [
  'aws:securetransport',
  'aws:sourcearn',
  'aws:sourceaccount',
  'aws:principalaccount',
  'aws:resourceaccount',
  'aws:requestedregion',
  'dynamodb:leadingkeys',
  'kms:viaservice',
  's3:tlsversion',
  's3:prefix',
  'lambda:functionurlauthtype',
  'lambda:invokedviafunctionurl',
];

export function matchesWildcard(pattern: string, text: string): boolean {
  if (!/[*?]/.test(pattern)) return pattern === text;
  const source = pattern
    .replace(/[\\^$.+()[\]{}|]/g, '\\$&')
    .replaceAll('*', '.*')
    .replaceAll('?', '.');
  return new RegExp(`^${source}$`, 's').test(text);
}

const COMPARISONS: Record<string, (wanted: string, actual: string) => boolean> = {
  Bool: (wanted, actual) => wanted.toLowerCase() === actual,
  StringEquals: (wanted, actual) => wanted === actual,
  StringLike: matchesWildcard,
  ArnEquals: matchesWildcard,
  ArnLike: matchesWildcard,
  NumericLessThan: (wanted, actual) => Number(actual) < Number(wanted),
};

const comparisonOf = (operator: string): (typeof COMPARISONS)[string] | undefined =>
  COMPARISONS[operator.replace(/^ForAllValues:|Not|IfExists$/g, '')];

const scalar = z.union([z.string(), z.number(), z.boolean()]);
const strings = z.union([z.string(), z.array(z.string()).min(1)]).optional();

const conditions = z
  .record(z.string(), z.record(z.string(), z.union([scalar, z.array(scalar)])))
  .superRefine((all, context) => {
    for (const [operator, tests] of Object.entries(all)) {
      const unknown = Object.keys(tests).filter((key) => !CONDITION_KEYS.includes(key.toLowerCase()));
      if (comparisonOf(operator) === undefined) unknown.push(operator);
      for (const name of unknown) context.addIssue(`the emulator does not model ${name}`);
    }
  });

const statement = z
  .strictObject({
    Sid: z.string().optional(),
    Effect: z.enum(['Allow', 'Deny']),
    Principal: z.union([z.literal('*'), z.strictObject({ AWS: strings, Service: strings })]).optional(),
    Action: strings,
    NotAction: strings,
    Resource: strings,
    NotResource: strings,
    Condition: conditions.optional(),
  })
  .refine((each) => (each.Action === undefined) !== (each.NotAction === undefined), 'needs Action or NotAction')
  .refine((each) => each.Principal ?? each.Resource ?? each.NotResource, 'needs a Resource');

export const policyDocument = z.strictObject({
  Version: z.string().optional(),
  Id: z.string().optional(),
  Statement: z.preprocess((value) => listOf(value), z.array(statement).min(1)),
});

export type Statement = z.infer<typeof statement>;

function conditionsHold({ Condition = {} }: Statement, facts: Facts): boolean {
  return Object.entries(Condition).every(([operator, tests]) =>
    Object.entries(tests).every(([key, wanted]) => {
      const actual = facts[key.toLowerCase()];
      const negated = operator.includes('Not');
      if (actual === undefined) return negated || /^ForAllValues:|IfExists$/.test(operator);
      return negated !== listOf(wanted).some((each) => comparisonOf(operator)?.(String(each), actual));
    }),
  );
}

function namesPrincipal({ Principal }: Statement, principal: string): boolean {
  if (Principal === undefined || Principal === '*') return true;
  return [...listOf(Principal.AWS), ...listOf(Principal.Service)].some((each) => each === '*' || each === principal);
}

function applies(each: Statement, { principal, action, resource, facts }: AccessRequest): boolean {
  const isAction = (pattern: string): boolean => matchesWildcard(pattern.toLowerCase(), action.toLowerCase());
  const isResource = (pattern: string): boolean => matchesWildcard(pattern, resource);
  return (
    (each.Action === undefined ? !listOf(each.NotAction).some(isAction) : listOf(each.Action).some(isAction)) &&
    (each.Resource === undefined
      ? !listOf(each.NotResource).some(isResource)
      : listOf(each.Resource).some(isResource)) &&
    namesPrincipal(each, principal) &&
    conditionsHold(each, facts)
  );
}

/** Within one account, an Allow in any policy is enough, and a Deny in any policy wins. */
export function isAllowed(statements: Statement[], request: AccessRequest): boolean {
  const effects = statements.filter((each) => applies(each, request)).map(({ Effect }) => Effect);
  return effects.includes('Allow') && !effects.includes('Deny');
}
