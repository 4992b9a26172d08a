import { toBuffer } from '../../values/bytes.js';
import { isRecord, type Value, type ValueRecord } from '../../values/value.js';
import { contentTypeOf, FORM } from '../http/media-type.js';
import type { HttpResponse } from '../kit/connector.js';
import type { Sender } from './sender.js';
import { ageS, headerOf, hmacOf, isSame, TOLERANCE_S } from './signatures.js';

const HEADER = 'x-slack-signature';
const PLAIN_TEXT = 'text/plain; charset=utf-8';
/** Slack shows its user an error for any other status. */
const OK: HttpResponse = { status: 200, headers: {}, body: '' };

function recordIn(json: Value | undefined): ValueRecord {
  try {
    const parsed: Value = typeof json === 'string' ? JSON.parse(json) : null;
    return isRecord(parsed) ? parsed : {};
  } catch {
    return {};
  }
}

export const sender: Sender = {
  signatureHeaders: [HEADER],
  refusal: "Slack's signature is missing, wrong or too old",
  isSigned(request, { secret }) {
    const time = headerOf(request, 'x-slack-request-timestamp');
    const wanted = `v0=${hmacOf(secret, [`v0:${time}:`, request.body], 'hex')}`;
    return ageS(time) <= TOLERANCE_S && isSame(headerOf(request, HEADER), wanted);
  },
  // A button or a form has its JSON in the field `payload`.
  deliveryId: (_, event) =>
    isRecord(event) ? (event.event_id ?? event.trigger_id ?? recordIn(event.payload).trigger_id) : undefined,
  answerProbe({ headers, body }) {
    const isProbe = contentTypeOf(headers).type === FORM && /(^|&)ssl_check=1(&|$)/.test(toBuffer(body).toString());
    return isProbe ? OK : undefined;
  },
  answerHandshake({ body }) {
    const bytes = toBuffer(body);
    const { type, challenge } = bytes.includes('url_verification') ? recordIn(bytes.toString()) : {};
    if (type !== 'url_verification' || typeof challenge !== 'string') return undefined;
    return { status: 200, headers: { 'content-type': [PLAIN_TEXT] }, body: challenge };
  },
  accepted: OK,
  // Slack gives up after 3 s.
  patienceMs: 2500,
  writeAnswer: (answer) =>
    answer === null || typeof answer === 'string' ? { contentType: PLAIN_TEXT, body: answer ?? '' } : undefined,
};
