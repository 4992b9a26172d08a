import type { TimerEvent } from '../../shared/aws/function-program.js';
import { type DeadLetter, readDeadLetter } from '../../shared/buffers/dead-letter.js';
import { UnreadableError, unwrap } from '../../shared/buffers/envelope.js';
import type { IncomingMessage } from '../../shared/buffers/queue.js';
import { readMessage } from '../../shared/buffers/read-message.js';
import { type Delivery, RAW_PORT } from '../../shared/engine/delivery.js';
import { eventIdOf } from '../../shared/engine/event-id.js';
import { utf8Text } from '../../shared/formats/text/read-text.js';
import { toBuffer } from '../../shared/values/bytes.js';
import { storeValue } from '../../shared/values/stored.js';
import { isRecord, type ValueRecord } from '../../shared/values/value.js';
import type { DeadLetterQueue } from './queue.js';

const MOVED_BY_SQS =
  'SQS moved it here after too many receives: its function was throttled, or kept crashing, timing out or failing to store';

const NOT_HANDED_OVER = `SNS or EventBridge could not put it in the source's queue, or ${MOVED_BY_SQS}`;

export interface DeadLetterEntry extends DeadLetter {
  /** The app's name, in a local store that has several. */
  readonly app?: string | undefined;
  /** This is set when the entry stands for a failed run of a timer function. */
  readonly timer?: TimerEvent | undefined;
}

/**
 * Reads the dead letters in a message. A message that we wrote holds one. In a message that SQS or Lambda moved here,
 * every event is one.
 */
export async function entriesOf(
  message: IncomingMessage,
  dlq: Pick<DeadLetterQueue, 'name' | 'blobs'>,
): Promise<DeadLetterEntry[]> {
  const opened = await unwrap(message.body, dlq.blobs).catch((thrown: unknown) => {
    if (!(thrown instanceof UnreadableError)) throw thrown;
  });
  if (opened?.kind === 'letter') return [readDeadLetter(opened.content)];

  const { deliveries, unreadable } = await readMessage(message, dlq.name, dlq.blobs);
  const dead = unreadable?.dead ?? deliveries.map((delivery) => ({ delivery, reason: MOVED_BY_SQS }));
  return dead.map(({ delivery, reason }, at) => {
    const entry = { id: `${message.id}-${at}`, atMs: message.sentAtMs, delivery, reason };
    const { value } = delivery.event;
    return { ...entry, ...(!opened && isRecord(value) && (failedTimer(value, entry) ?? failedNotice(value))) };
  });
}

function failedNotice(record: ValueRecord): Partial<DeadLetterEntry> | undefined {
  return record.Type === 'Notification' || 'detail-type' in record ? { reason: NOT_HANDED_OVER } : undefined;
}

/** Recognises a failed timer run: Scheduler dead-letters the timer's input, and Lambda a record of the invocation. */
function failedTimer(record: ValueRecord, { delivery }: DeadLetter): Partial<DeadLetterEntry> | undefined {
  const input = isRecord(record.requestPayload) ? record.requestPayload : record;
  if (typeof input.groundwireTimer !== 'string') return undefined;
  const cause = isRecord(record.responsePayload) ? record.responsePayload.errorMessage : 'it could not be started';
  return {
    timer: input as unknown as TimerEvent,
    reason: `the timer's run failed: ${String(cause)}`,
    delivery: { ...delivery, step: input.groundwireTimer, event: { ...delivery.event, value: input } },
  };
}

/**
 * Returns bytes as text if they are UTF-8. Input that could not be decoded is kept as bytes, which nobody can read in
 * base64.
 */
function textOf({ port, event: { value } }: Delivery): string | undefined {
  // Some sources have made text of their input by the time that it fails to decode.
  if (port === RAW_PORT && typeof value === 'string') return value;
  return value instanceof Uint8Array ? utf8Text(toBuffer(value)) : undefined;
}

/** Formats an event for people to read. */
export function previewOf(delivery: Delivery): string {
  return textOf(delivery) ?? storeValue(delivery.event.value).replace(/^!/, '');
}

export function describeEntry({ id, app, atMs, reason, delivery }: DeadLetterEntry): ValueRecord {
  const { step, attempts, event } = delivery;
  const text = textOf(delivery);
  return {
    id,
    event_id: eventIdOf(delivery),
    ...(app !== undefined && { app }),
    step,
    reason,
    attempts,
    event: event.value,
    ...(text !== undefined && { text }),
    meta: event.meta,
    at: new Date(atMs).toISOString(),
  };
}
