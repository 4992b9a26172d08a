import { entryOf } from '../../collections.js';
import { type Event, unbatch } from '../../event.js';
import { stringifyJson } from '../../values/json-stringify.js';
import { type Constant, constantOf, JsonWriter } from '../../values/json-writer.js';

const writer = /* @__PURE__ */ new JsonWriter();
const constants = /* @__PURE__ */ new Map<string, Constant>();

/** The JSON of each event between two texts, copied from its own text where it has one. Gives nothing if one fails. */
export function copyJson(events: readonly Event[], before: string, after: string): Buffer | undefined {
  const opening = entryOf(constants, before, () => constantOf(before));
  const closing = entryOf(constants, after, () => constantOf(after));
  try {
    for (const event of events) {
      const { text } = event;
      if (text) {
        if (opening.length > 0) writer.constant(opening);
        text.writeTo(writer);
        writer.constant(closing);
      } else {
        for (const { value } of unbatch(event)) writer.text(before + stringifyJson(value) + after);
      }
    }
    return writer.takeBytes();
  } catch {
    writer.clear();
    return undefined;
  }
}
