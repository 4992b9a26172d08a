import type { Sender } from './sender.js';
import { headerOf, hmacOf, isSame } from './signatures.js';

const HEADER = 'x-shopify-hmac-sha256';

export const sender: Sender = {
  signatureHeaders: [HEADER],
  refusal: "Shopify's signature is missing or wrong",
  isSigned: (request, { secret }) => isSame(headerOf(request, HEADER), hmacOf(secret, [request.body], 'base64')),
  deliveryId: (request) => headerOf(request, 'x-shopify-webhook-id'),
  accepted: { status: 200, headers: {}, body: '' },
};
