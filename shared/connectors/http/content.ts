import { isUtf8 } from 'node:buffer';
import { NO_META, nowNs } from '../../event.js';
import { messageOf } from '../../failure.js';
import { type Decoded, type DecodeOptions, exceeds, type Format, oversize } from '../../formats/format.js';
import { meansUtf8 } from '../../formats/text/charsets.js';
import { isBlank, readText } from '../../formats/text/read-text.js';
import { splitText } from '../../formats/text/split.js';
import { MAX_EVENT_BYTES } from '../../limits.js';
import { type Chunk, joinChunks } from '../../values/bytes.js';
import { parseJson } from '../../values/json.js';
import { isRecord, type Value } from '../../values/value.js';
import type { ConnectorContext } from '../kit/connector.js';
import { decodeMessages } from '../kit/messages.js';
import { decodeCharset } from './charset.js';
import type { Headers } from './headers.js';
import { contentTypeOf, FORM, JSON_LINES, JSON_SEQUENCE, MULTIPART } from './media-type.js';
import { codecFor } from './mime-codecs.js';

const JSON_TYPE = /[/+](x-)?json$/;
const YAML_TYPE = /[/+](x-)?yaml$/;
/** curl calls anything a form. One has a `=`, and nothing of JSON, XML or a line of text before it. */
const LOOKS_LIKE_FORM = /^(?!\[)[^={}"<>, \t\0\r\n]+=/;

const plainJsonFormats = new WeakMap<Format, Promise<boolean>>();

/** Whoever chose another codec, or a preprocessor such as `base64`, gets its values for each type outside the table. */
function takesPlainJson(format: Format): Promise<boolean> {
  const known =
    plainJsonFormats.get(format) ??
    decodeMessages(
      format,
      ['{"a":1}', 'a=1'].map((data) => ({ data, options: {} })),
    ).then(({ events, rejects }) => isRecord(events[0]?.value ?? null) && rejects.length > 0);
  plainJsonFormats.set(format, known);
  return known;
}

/** JSON has no charset parameter (RFC 8259), and clients add their default one to UTF-8. */
function isUtf8Json(body: Buffer, type: string): boolean {
  const isJson = type === FORM || [JSON_TYPE, JSON_LINES, JSON_SEQUENCE].some((pattern) => pattern.test(type));
  return isJson && !body.includes(0) && !body.includes(0x1b) && isUtf8(body);
}

/** The events of a body that is no longer compressed, read as its `Content-Type` says. The table of codecs comes first. */
export async function decodeContent(
  body: Buffer,
  headers: Headers,
  context: ConnectorContext,
  common: DecodeOptions,
): Promise<Decoded> {
  const { format, codecKeys } = context;
  const media = contentTypeOf(headers);
  const charset = media.parameters.get('charset');
  const listed = codecFor(headers, context);
  const type = listed === undefined && (await takesPlainJson(format)) ? media.type : '';
  const codec = listed ?? kindredKey(type, codecKeys);
  const decode = (pieces: readonly Chunk[], key = codec): Promise<Decoded> =>
    decodeMessages(
      format,
      pieces.map((data) => ({ data, options: { ...common, codec: key } })),
    );

  try {
    if (type === MULTIPART) {
      const { readMultipart } = await import('./multipart.js');
      return valuesOf([body], common, () => readMultipart(body, media));
    }
    if (type === FORM && LOOKS_LIKE_FORM.test(body.toString('latin1', 0, 4096))) {
      const { readForm } = await import('./form.js');
      return valuesOf([body], common, () => readForm(body, charset));
    }
    const isAsSent = meansUtf8(charset) || isUtf8Json(body, media.type) || !(await format.takesText?.(codec));
    const text = isAsSent ? body : decodeCharset(body, charset);
    if (JSON_SEQUENCE.test(type)) {
      const elements = splitText(text, '\x1e').filter((part) => typeof part !== 'string' || !isBlank(part));
      const { events, rejects } = valuesOf(elements, common, readElement);
      // With its separator, a number that was cut off does not pass for JSON in a redrive.
      const marked = (raw: Chunk): Chunk => joinChunks(['\x1e', raw]);
      return { events, rejects: rejects.map(({ raw, reason }) => ({ raw: marked(raw), reason })) };
    }
    // A preprocessor may unpack or split the body, so it gets the whole of it first.
    const whole = await decode([text]);
    const fallback = listed === undefined && type === '' ? kindredKey(media.type, codecKeys) : undefined;
    if (fallback !== undefined && whole.events.length === 0) {
      const second = await decode([text], fallback);
      if (second.events.length > 0) return second;
    }
    if (!JSON_LINES.test(type) || whole.rejects.length === 0) return whole;
    const lines = await decode(splitText(text, '\n'));
    return lines.events.length > whole.events.length ? lines : whole;
  } catch (error) {
    return { events: [], rejects: [{ raw: body, reason: messageOf(error) }] };
  }
}

/** The type in the table whose codec reads this one too. */
function kindredKey(type: string, keys: readonly string[]): string | undefined {
  const isJson = JSON_TYPE.test(type) || JSON_LINES.test(type);
  const kin = isJson ? 'application/json' : YAML_TYPE.test(type) ? 'application/yaml' : undefined;
  return keys.find((key) => key.toLowerCase() === kin);
}

function valuesOf(pieces: readonly Chunk[], common: DecodeOptions, read: (piece: Chunk) => Value): Decoded {
  const { events, rejects }: Decoded = { events: [], rejects: [] };
  const ingestNs = nowNs();
  for (const raw of pieces) {
    try {
      if (exceeds(raw, MAX_EVENT_BYTES)) rejects.push(oversize('message', [raw], MAX_EVENT_BYTES));
      else events.push({ value: read(raw), meta: NO_META, ...common, ingestNs });
    } catch (error) {
      rejects.push({ raw, reason: `${error instanceof SyntaxError ? 'not JSON: ' : ''}${messageOf(error)}` });
    }
  }
  return { events, rejects };
}

/** One element of a JSON text sequence (RFC 7464). */
function readElement(element: Chunk): Value {
  const text = readText(element);
  const value = parseJson(text);
  if (/\d/.test(text.at(-1) ?? '')) throw new Error('the number may be cut off: no line feed follows it');
  return value;
}
