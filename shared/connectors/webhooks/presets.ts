import type { z } from 'zod';
import type { Zod } from '../../component-spec.js';
import { hasReference } from '../net/address.js';

/** One secret, or all that are valid during a rotation. */
type Secrets = string | readonly string[];

export type PresetAuth =
  | { readonly stripe: Secrets }
  | { readonly github: Secrets }
  | { readonly slack: Secrets }
  | { readonly shopify: Secrets }
  | { readonly twilio: Secrets; readonly public_url?: string | undefined }
  | { readonly standard_webhooks: Secrets };

export interface Preset {
  readonly name: string;
  /** Without the empty ones, which anyone could sign with. */
  readonly secrets: readonly string[];
  readonly publicUrl: string | undefined;
}

const NAMES = ['stripe', 'github', 'slack', 'shopify', 'twilio', 'standard_webhooks'];

export function presetForms(zod: Zod): z.ZodType<PresetAuth>[] {
  const secrets = (what: string): z.ZodType<Secrets> =>
    zod
      .union([zod.string().min(1), zod.array(zod.string()).refine((all) => all.some(Boolean), 'expected a secret')])
      .describe(`${what}, or a list of them during a rotation.`);
  const publicUrl = zod
    .string()
    .refine(
      (url) => hasReference(url) || (/^https?:\/\/[^?#@]+$/.test(url) && URL.canParse(url)),
      'expected an http:// or https:// URL with no query and no password',
    )
    .optional()
    .describe("The URL at which Twilio reaches this server's `/`, if a proxy changes the host or the path.");
  return [
    zod.strictObject({ stripe: secrets("The endpoint's signing secret, with its `whsec_`") }),
    zod.strictObject({ github: secrets("The webhook's secret") }),
    zod.strictObject({ slack: secrets("The app's signing secret") }),
    zod.strictObject({ shopify: secrets("The app's client secret") }),
    zod.strictObject({ twilio: secrets("The account's auth token"), public_url: publicUrl }),
    zod.strictObject({ standard_webhooks: secrets('The signing secret, `whsec_` and base64') }),
  ];
}

export function presetOf(auth: string | object): Preset | undefined {
  if (typeof auth === 'string') return undefined;
  const [name, secrets] = Object.entries(auth).find(([key]) => NAMES.includes(key)) ?? [];
  if (name === undefined) return undefined;
  const publicUrl = 'public_url' in auth && typeof auth.public_url === 'string' ? auth.public_url : undefined;
  return { name, secrets: [secrets as Secrets].flat().filter(Boolean), publicUrl };
}

/** The file under `shared/` that has a preset's `sender`. */
export function senderFile(name: string): string {
  return `connectors/webhooks/${name.replaceAll('_', '-')}`;
}
