import type { ComponentSpec } from '../../component-spec.js';
import { stringifyJson } from '../../values/json-stringify.js';
import type { Codec } from '../parts.js';
import { ElementStream } from './json/elements.js';
import { elementsOfMessages, valuesOfMessages } from './json/messages.js';
import { isValue } from './json/read.js';
import { ValueStream } from './json/values.js';

interface Config {
  readonly mode: 'sorted' | 'unsorted';
  readonly split_array?: boolean | string | readonly string[] | undefined;
}

export const spec: ComponentSpec<Config> = {
  names: ['json', 'json-sorted'],
  summary: 'JSON, read in any layout and written on one line.',
  details:
    '`1` and `1.0` stay apart, and numbers keep every digit. Bytes are written as base64 text. ' +
    'A file, stream or message may hold many values: one to a line, spread over lines, or with nothing between ' +
    'them. A broken line is rejected alone, and a broken document with all its lines. ' +
    'With `split_array` only one element is in memory at a time, so the array may be of any length. The other ' +
    'fields of the record around it are dropped, and a document that has no such array is rejected. ' +
    'A blank line or message is no event. `json-sorted` is `json` with `mode` set to `sorted`.',
  options: (zod, name) =>
    zod.strictObject({
      mode: zod
        .enum(['sorted', 'unsorted'])
        .default(name === 'json-sorted' ? 'sorted' : 'unsorted')
        .describe('Whether the keys of records are written in sorted order.'),
      split_array: zod
        .union([zod.boolean(), zod.string(), zod.array(zod.string())])
        .optional()
        .describe(
          'Reads each element of an array as an event. `true` is for a document that is an array, a key such as ' +
            '`"Records"` for an array in a record, and a list of keys for one that lies deeper.',
        ),
    }),
};

export function create(config: Config): Codec {
  const isPlainJson = config.mode !== 'sorted';
  const encode: Codec['encode'] = (value) => stringifyJson(value, isPlainJson ? undefined : { sortKeys: true });
  const common = { reads: 'text', encode, isPlainJson, isValue } as const;
  const split = config.split_array;
  if (split === undefined || split === false) {
    const messages = valuesOfMessages();
    return { ...common, open: () => messages, openStream: (isPrompt) => new ValueStream(isPrompt) };
  }
  const openStream = (): ElementStream => new ElementStream(split === true ? [] : [split].flat());
  const messages = elementsOfMessages(openStream);
  return { ...common, open: () => messages, openStream };
}
