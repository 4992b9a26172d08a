import type { z } from 'zod';
import type { Zod } from '../../component-spec.js';
import type { AwsNeeds } from '../kit/aws-needs.js';
import { awsAuth, type RequestAuth, requestAuthForms } from './server-auth.js';

export type Routes = Readonly<Record<string, { readonly auth?: RequestAuth | undefined }>>;

export interface Routing {
  readonly auth: RequestAuth;
  readonly routes: Routes | undefined;
}

/** A path as a request has it: escaped, and here without a last slash. */
function normalized(path: string): string {
  return new URL(`http://host${path}`).pathname.replace(/\/$/, '');
}

export function routesOption(zod: Zod): z.ZodType<Routes | undefined> {
  const auth = requestAuthForms(zod).optional().describe("Who may send to this path. Default: the server's `auth`.");
  return zod
    .record(zod.string(), zod.strictObject({ auth }))
    .superRefine((routes, check) => {
      const seen = new Map<string, string>();
      if (Object.keys(routes).length === 0) check.addIssue('expected at least one path');
      for (const path of Object.keys(routes)) {
        const refuse = (message: string): void => check.addIssue({ code: 'custom', path: [path], message });
        if (!/^\/[^?#*\s]*((?<=\/)\*)?$/.test(path)) refuse('expected a path such as `/stripe` or `/files/*`');
        else if (seen.has(normalized(path))) refuse(`it is the same path as \`${seen.get(normalized(path))}\``);
        else seen.set(normalized(path), path);
      }
    })
    .optional()
    .describe('The paths that it serves, such as `/stripe`, or `/files/*` for all below. Default: any path.');
}

/** Returns a function that finds the route of a URL: that of its very path, or else the longest with a `*`. */
export function createRouter(routes: Routes): (url: string) => string | undefined {
  const exact = new Map(Object.keys(routes).map((route) => [normalized(route), route]));
  const folders = [...exact].filter(([path]) => path.endsWith('*')).sort(([a], [b]) => b.length - a.length);
  return (url) => {
    if (!URL.canParse(url)) return undefined;
    const path = new URL(url).pathname.replace(/\/$/, '');
    return exact.get(path) ?? folders.find(([folder]) => `${path}/`.startsWith(folder.slice(0, -1)))?.[1];
  };
}

export function authAt({ auth, routes }: Routing, route: string | undefined): RequestAuth {
  return (route === undefined ? undefined : routes?.[route]?.auth) ?? auth;
}

export function authsInUse(routing: Routing): RequestAuth[] {
  return routing.routes ? Object.keys(routing.routes).map((route) => authAt(routing, route)) : [routing.auth];
}

export function routingNeeds(routing: Routing & { readonly directMs?: number | undefined }): AwsNeeds {
  const kinds = new Set(authsInUse(routing).map(awsAuth));
  const auth = kinds.has('iam') ? 'iam' : kinds.has('none') ? 'none' : 'own';
  const source = { kind: 'http', auth, directMs: routing.directMs } as const;
  if (auth !== 'iam' || kinds.size === 1) return { source };
  const route = Object.keys(routing.routes ?? {}).find((one) => authAt(routing, one) === 'iam');
  return {
    source,
    localOnly: `a function URL checks IAM for all paths or none, so give \`${route}\` another \`auth\``,
  };
}
