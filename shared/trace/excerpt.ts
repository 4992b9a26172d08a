import { taggedJson } from '../values/stored.js';
import type { Value } from '../values/value.js';

const MOST_CHARACTERS = 2000;

export function shortened(text: string): string {
  return text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text;
}

/** A value as one line, with the app's secrets masked before it is cut short. */
export function excerptOf(value: Value, redact: (text: string) => string): string {
  return shortened(redact(taggedJson(value)));
}
