import type { FunctionProgram } from '../shared/aws/function-program.js';
import { type JsonAttribute, toRecord } from '../shared/connectors/dynamodb/attributes.js';
import { msToNs } from '../shared/connectors/local/time-units.js';
import { copyEvent, createEvent } from '../shared/event.js';
import { integer, type Value } from '../shared/values/value.js';
import { type Identified, type StreamHandler, streamHandler } from './read-stream.js';

type Image = Record<string, JsonAttribute>;

interface ChangeRecord {
  readonly eventID: string;
  readonly eventName: 'INSERT' | 'MODIFY' | 'REMOVE';
  readonly eventSourceARN: string;
  readonly userIdentity?: { readonly type: string };
  readonly dynamodb: {
    readonly SequenceNumber: string;
    readonly ApproximateCreationDateTime: number;
    readonly Keys: Image;
    readonly OldImage?: Image;
    readonly NewImage?: Image;
  };
}

function decode({ eventID, eventName, eventSourceARN, userIdentity, dynamodb }: ChangeRecord): Identified {
  const { Keys, OldImage, NewImage, SequenceNumber, ApproximateCreationDateTime } = dynamodb;
  const table = eventSourceARN.split('/')[1] ?? '';
  const value = {
    action: eventName.toLowerCase(),
    keys: toRecord(Keys),
    old: OldImage ? toRecord(OldImage) : null,
    new: NewImage ? toRecord(NewImage) : null,
  };
  const about = {
    table,
    event_id: eventID,
    sequence_number: SequenceNumber,
    timestamp: integer(msToNs(Math.round(ApproximateCreationDateTime * 1000))),
    expired: userIdentity?.type === 'Service',
  };
  const origin = { scheme: 'tremor-dynamodb', host: table, path: [SequenceNumber] };
  return [
    { events: [copyEvent(createEvent(value, { dynamodb: about }), { origin })], rejects: [] },
    `${table}:${eventID}`,
  ];
}

export function createHandler(program: FunctionProgram): StreamHandler<ChangeRecord> {
  return streamHandler<ChangeRecord>(program, {
    decode: async (record) => [decode(record)],
    sequenceNumberOf: ({ dynamodb }) => dynamodb.SequenceNumber,
    // A record is plain JSON, with its numbers as text.
    toLetter: (record) => createEvent(record as unknown as Value),
    fromLetter: ({ value }) => value as unknown as ChangeRecord,
  });
}
