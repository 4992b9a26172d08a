import { MESSAGE_PORT } from '../../shared/buffers/read-message.js';
import { RAW_PORT } from '../../shared/engine/delivery.js';
import { replaced } from '../../shared/engine/node.js';
import { withMeta } from '../../shared/event.js';
import { messageOf } from '../../shared/failure.js';
import { parseJson } from '../../shared/values/json.js';
import { loadValue, needsTags, storeValue } from '../../shared/values/stored.js';
import { isRecord, type Value, type ValueRecord } from '../../shared/values/value.js';
import { type DeadLetterEntry, describeEntry } from './entries.js';

const FIELDS = ['id', 'event_id', 'app', 'step', 'reason', 'attempts', 'event', 'text', 'meta', 'at', 'tagged'];

/** What a line of an exported file says that a dead letter should be. */
export interface Edit {
  /** `FILE:LINE`. */
  readonly at: string;
  readonly event: Value | undefined;
  readonly text: string | undefined;
  readonly meta: ValueRecord | undefined;
}

/** One line of JSON that loses nothing. Where bytes are text, that is all there is to edit. */
export function exportLine(entry: DeadLetterEntry): string {
  const { event, ...rest } = describeEntry(entry);
  const record = 'text' in rest ? rest : { ...rest, event: event as Value };
  return needsTags(record) ? storeValue({ ...record, tagged: true }).slice(1) : storeValue(record);
}

/** Reads all the lines of an exported file, by the ids of their dead letters. Throws at the first that is wrong. */
export function readEdits(file: string, content: string): Map<string, Edit> {
  const edits = new Map<string, Edit>();
  for (const [index, line] of content.split('\n').entries()) {
    if (line.trim() === '') continue;
    const at = `${file}:${index + 1}`;
    try {
      const [id, edit] = readLine(line);
      if (edits.has(id)) throw new Error(`the dead letter ${id} is also at ${edits.get(id)?.at}`);
      edits.set(id, { at, ...edit });
    } catch (thrown) {
      throw new Error(`${at}: ${messageOf(thrown)}; nothing was redriven`);
    }
  }
  if (edits.size === 0) throw new Error(`${file} has no dead letters`);
  return edits;
}

function readLine(line: string): [id: string, edit: Omit<Edit, 'at'>] {
  const plain = parseJson(line);
  const record = isRecord(plain) && plain.tagged === true ? loadValue(`!${line}`) : plain;
  if (!isRecord(record) || typeof record.id !== 'string') throw new Error('a line must be a record with an `id`');
  const { id, event, text, meta } = record;
  const stray = Object.keys(record).find((key) => !FIELDS.includes(key));
  if (stray !== undefined)
    throw new Error(`\`${stray}\` is not a field of a dead letter; the event is under \`event\``);
  if ((event === undefined) === (text === undefined)) throw new Error('a line must have either `event` or `text`');
  if (text !== undefined && typeof text !== 'string') throw new Error('`text` must be a string');
  if (meta !== undefined && !isRecord(meta)) throw new Error('`meta` must be a record');
  return [id, { event, text, meta }];
}

/** Throws if the step could not take the edited event. */
export function edited(entry: DeadLetterEntry, { at, event, text, meta }: Edit): DeadLetterEntry {
  const { delivery, timer } = entry;
  const before = delivery.event;
  const value = text === undefined ? (event as Value) : typeof before.value === 'string' ? text : Buffer.from(text);
  const isSameValue = storeValue(value) === storeValue(before.value);
  if (isSameValue && (meta === undefined || storeValue(meta) === storeValue(before.meta))) return entry;
  if (timer) throw new Error(`${at}: a timer's run cannot be edited`);
  if (delivery.port === MESSAGE_PORT && typeof value !== 'string')
    throw new Error(`${at}: this is a whole message, so \`event\` must be a string`);
  if (delivery.port === RAW_PORT && typeof value !== 'string' && !(value instanceof Uint8Array))
    throw new Error(`${at}: its source has yet to decode this input, so write it as a string under \`text\``);
  const after = isSameValue ? before : replaced(before, value);
  return { ...entry, delivery: { ...delivery, event: meta ? withMeta(after, meta) : after } };
}
