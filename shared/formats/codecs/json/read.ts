import { messageOf } from '../../../failure.js';
import type { Chunk } from '../../../values/bytes.js';
import { parseJson } from '../../../values/json-parse.js';
import type { Value } from '../../../values/value.js';
import type { DecoderOutput } from '../../parts.js';
import { isBlank, readText } from '../../text/read-text.js';

export function readValue(data: Chunk): Value {
  return parseJson(readText(data));
}

/** Adds the value that the text holds, unless it is blank. Throws if it is not one value. */
export function addValue(data: Chunk, output: DecoderOutput): void {
  const json = readText(data);
  if (json.charCodeAt(0) > 32 || !isBlank(json)) output.add(parseJson(json));
}

/** Like `addValue`, for a whole message, which need not be built if it is one record. */
export function addMessage(data: Chunk, output: DecoderOutput): void {
  const text = output.unbuilt?.scanner.message(data);
  if (text) output.unbuilt?.add(text);
  else addValue(data, output);
}

export function reasonOf(error: unknown): string {
  return error instanceof SyntaxError ? `not JSON: ${error.message}` : messageOf(error);
}

export function isValue(data: Chunk): boolean {
  try {
    readValue(data);
    return true;
  } catch {
    return false;
  }
}

/** The parser's own words for what is wrong with the text. */
export function faultOf(data: Chunk): string {
  try {
    readValue(data);
    return 'not JSON: the value is part of a broken one';
  } catch (error) {
    return reasonOf(error);
  }
}
