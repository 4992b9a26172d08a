/** Masking anything shorter would garble messages, and the places of the masks would give the secret away. */
const SHORTEST_MASKED = 4;
const SHORTEST_CUT_OFF = 8;
/** A header's token may be derived from a secret, so it is masked by its shape. An ordinary word is left alone. */
const AUTHORIZATION = /\b(Basic|ApiKey|Bearer) (?![a-z]+(?:\s|[.,]?$))[\w.~+/-]{8,}=*/g;

export const MASK = '[secret]';

/** The password in a URL's authority, as written. */
export function passwordInUrl(text: string): string | undefined {
  return /^[a-z][\w+.-]*:\/\/[^/:@]*:([^/]+)@/i.exec(text)?.[1];
}

/** Keeps known secrets out of log lines and dead letters, where a peer or a library may echo them. */
export class Redactor {
  /** The longest comes first, or masking a secret that is part of it would leave the rest. */
  private secrets: readonly string[] = [];

  learn(secrets: readonly string[]): void {
    const known = new Set(this.secrets);
    for (const secret of secrets) {
      const bareToken = /^(?:basic|bearer|apikey) (.+)/i.exec(secret)?.[1];
      for (const form of [secret, passwordInUrl(secret), bareToken]) {
        if (form === undefined || form.length < SHORTEST_MASKED) continue;
        for (const spelling of spellingsOf(form)) known.add(spelling);
      }
    }
    this.secrets = [...known].sort((a, b) => b.length - a.length);
  }

  redact(text: string): string {
    let masked = text.replace(AUTHORIZATION, `$1 ${MASK}`);
    for (const secret of this.secrets) masked = masked.replaceAll(secret, MASK);
    for (const secret of this.secrets) masked = maskCutOff(masked, secret);
    return masked;
  }
}

/** As it is, in JSON, in JSON that a JSON string holds, in a URL, in a form, and as the base64 that shows bytes. */
function spellingsOf(secret: string): string[] {
  const inJson = (text: string): string => JSON.stringify(text).slice(1, -1);
  const bytes = Buffer.from(secret);
  return [
    secret,
    inJson(secret),
    inJson(inJson(secret)),
    // Reading the bytes back replaces half a surrogate pair, which would throw.
    encodeURIComponent(bytes.toString()),
    new URLSearchParams({ '': secret }).toString().slice(1),
    bytes.toString('base64').replace(/=+$/, ''),
  ];
}

/** A peer's answer is quoted only in part, and the cut may fall inside a secret. */
function maskCutOff(text: string, secret: string): string {
  const at = text.lastIndexOf(secret.slice(0, SHORTEST_CUT_OFF));
  return at >= 0 && secret.startsWith(text.slice(at)) ? text.slice(0, at) + MASK : text;
}
