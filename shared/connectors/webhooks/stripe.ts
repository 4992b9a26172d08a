import { isRecord } from '../../values/value.js';
import type { Sender } from './sender.js';
import { ageS, headerOf, hmacOf, isSame, TOLERANCE_S } from './signatures.js';

const HEADER = 'stripe-signature';

export const sender: Sender = {
  signatureHeaders: [HEADER],
  refusal: "Stripe's signature is missing, wrong or too old",
  isSigned(request, { secret }) {
    const items = headerOf(request, HEADER).split(',');
    const named = (key: string): string[] =>
      items.filter((item) => item.startsWith(key)).map((item) => item.slice(key.length));
    const [time = ''] = named('t=');
    const wanted = hmacOf(secret, [`${time}.`, request.body], 'hex');
    return ageS(time) <= TOLERANCE_S && named('v1=').some((given) => isSame(given, wanted));
  },
  deliveryId: (_, event) => (isRecord(event) ? event.id : undefined),
};
