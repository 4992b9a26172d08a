import { permanent } from '../../failure.js';
import { isRecord, type Value } from '../../values/value.js';

const VERBS = new Map([
  ['message', 'Message'],
  ['say', 'Say'],
]);

/** XML has no way to write most control characters. */
function escapeXml(text: string): string {
  return text
    .replace(/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .replace(/[&<>\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A bare string is refused: it could be markup or a text, and a text that is taken for markup can place calls. */
export function twimlOf(answer: Value): string {
  const document = (verb: string): string => `<?xml version="1.0" encoding="UTF-8"?><Response>${verb}</Response>`;
  if (answer === null) return document('');
  const [[key = '', text] = [], ...others] = isRecord(answer) ? Object.entries(answer) : [];
  const verb = VERBS.get(key);
  if (typeof text === 'string' && others.length === 0) {
    if (key === 'twiml') return text;
    if (verb !== undefined) return document(`<${verb}>${escapeXml(text)}</${verb}>`);
  }
  throw permanent('an answer to Twilio is `null`, or a record with one string: `message`, `say` or `twiml`');
}
