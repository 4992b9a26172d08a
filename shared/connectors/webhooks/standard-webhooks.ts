import type { Sender } from './sender.js';
import { ageS, headerOf, hmacOf, isSame, TOLERANCE_S } from './signatures.js';

const HEADER = 'webhook-signature';

/** Node's decoder skips what is not base64, and could leave a key that is short or empty. */
function keyOf(secret: string): Buffer | undefined {
  const encoded = secret.replace(/^whsec_/, '');
  return /^[A-Za-z\d+/]{2,}={0,2}$/.test(encoded) ? Buffer.from(encoded, 'base64') : undefined;
}

export const sender: Sender = {
  signatureHeaders: [HEADER],
  refusal: 'the signature is missing or wrong, or its time is more than 5 minutes from ours',
  isSigned(request, { secret }) {
    const key = keyOf(secret);
    const time = headerOf(request, 'webhook-timestamp');
    if (key === undefined || !(Math.abs(ageS(time)) <= TOLERANCE_S)) return false;
    const wanted = `v1,${hmacOf(key, [`${headerOf(request, 'webhook-id')}.${time}.`, request.body], 'base64')}`;
    return headerOf(request, HEADER)
      .split(' ')
      .some((given) => isSame(given, wanted));
  },
  checkSecret(secret) {
    if (keyOf(secret) === undefined) throw new Error('a secret of `standard_webhooks` must be base64 after its prefix');
  },
  deliveryId: (request) => headerOf(request, 'webhook-id'),
};
