import { passwordInUrl } from '../../shared/engine/redactor.js';
import { mapStrings } from '../../shared/engine/references.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import { SourceFile } from '../diagnostics/source.js';
import type { ConnectorNode } from '../topology/topology.js';
import { fillEnvironment, VARIABLE } from './environment.js';
import type { SecretOption } from './secrets.js';

const HINT = "write '${secret:NAME}', '${ssm:NAME}' or '${env:NAME}', in plain quotes";

/** Reports each secret that is written out in a file that ships in bundles. A variable's default is for local runs. */
export function refuseLiteralSecrets(
  node: Pick<ConnectorNode, 'settings' | 'placeOf'>,
  secrets: readonly SecretOption[],
  diagnostics: Diagnostics,
): void {
  const written: { path: string[]; literal: string; filled: string }[] = [];
  mapStrings(node.settings, (text, path) =>
    written.push({ path, literal: text.replace(VARIABLE, '\0'), filled: fillEnvironment(text).filled }),
  );
  for (const { path, value } of secrets) {
    // A TLS key may be the path of its file, which gives nothing away.
    if (path.slice(-2).join() === 'tls,key' && !value.includes('-----BEGIN')) continue;
    const secret = passwordInUrl(value) ?? value;
    const holders = written.filter(({ filled }) => filled.includes(secret));
    // Another option may have the same text by chance, as `user` does when the password is `postgres`.
    const atPath = holders.filter((one) => one.path.slice(1).join() === path.join());
    const likely = atPath.length > 0 ? atPath : holders;
    const [first] = likely;
    if (first === undefined || !likely.every(({ literal }) => literal.includes(secret))) continue;
    const place = node.placeOf(first.path);
    const file = new SourceFile(place.file.path, place.file.text.replaceAll(secret, '*'.repeat(secret.length)));
    const message = `\`${first.path.slice(1).join('.')}\` is a secret, and this file is deployed with the app's code`;
    diagnostics.error('literal-secret', { ...place, file }, message, HINT);
  }
}
