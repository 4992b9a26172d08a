import type { Sender } from './sender.js';
import { headerOf, hmacOf, isSame } from './signatures.js';

const HEADER = 'x-hub-signature-256';

export const sender: Sender = {
  signatureHeaders: [HEADER, 'x-hub-signature'],
  refusal: "GitHub's signature is missing or wrong",
  isSigned: (request, { secret }) =>
    isSame(headerOf(request, HEADER), `sha256=${hmacOf(secret, [request.body], 'hex')}`),
  deliveryId: (request) => headerOf(request, 'x-github-delivery'),
};
