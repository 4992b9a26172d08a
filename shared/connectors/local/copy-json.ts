import { type Event, unbatch } from '../../event.js';
import { stringifyJson } from '../../values/json-stringify.js';
import { JsonWriter } from '../../values/json-writer.js';

const writer = /* @__PURE__ */ new JsonWriter();

/** The JSON of each event between two texts, copied from its own text where it has one. Gives nothing if one fails. */
export function copyJson(events: readonly Event[], before: string, after: string): Buffer | undefined {
  const opening = Buffer.from(before);
  const closing = Buffer.from(after);
  try {
    for (const event of events) {
      const { text } = event;
      if (text) {
        if (opening.length > 0) writer.copy(opening);
        text.writeTo(writer);
        writer.copy(closing);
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
