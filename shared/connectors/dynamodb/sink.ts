import type { UpdateItemCommandInput, WriteRequest } from '@aws-sdk/client-dynamodb';
import { entryOf } from '../../collections.js';
import type { Event } from '../../event.js';
import { Failure } from '../../failure.js';
import { toBuffer } from '../../values/bytes.js';
import { readDecimal } from '../../values/decimal.js';
import { getKey, isRecord, typeName } from '../../values/value.js';
import { keepClient, type ServiceConfig } from '../aws/service.js';
import type { Connector, ConnectorContext } from '../kit/connector.js';
import { type Kind, metadataOf } from '../kit/metadata.js';
import { LAST_REQUEST_MS, packRequests, Refusal, sendConcurrently } from '../kit/requests.js';
import { deliver, failedTransiently, type Item, settle } from '../kit/write.js';
import { type Attributes, toAttributes } from './attributes.js';

export const ACTIONS = ['put', 'update', 'delete'] as const;
type Action = (typeof ACTIONS)[number];

export interface TableConfig extends ServiceConfig {
  readonly table: string;
  readonly action: Action;
  readonly key?: readonly string[] | undefined;
}

interface Change {
  readonly action: Action;
  readonly key: Attributes;
  /** The key included. */
  readonly item: Attributes;
  /** At least what the item takes in a call. */
  readonly bytes: number;
}

/** Half of DynamoDB's limit on bytes. A call over that is refused unread, with no word on which item is too large. */
const BATCH = { count: 25, bytes: 8 * 1024 * 1024 };
const CALLS_AT_ONCE = 8;
/** With these errors DynamoDB refuses a whole call because of one item. */
const ABOUT_AN_ITEM = /^(?:Validation|Serialization|ItemCollectionSizeLimitExceeded|RequestEntityTooLarge)/;
const ACTION: Kind<Action> = {
  name: '"put", "update" or "delete"',
  fits: (value): value is Action => ACTIONS.includes(value as Action),
};

function changeOf({ value }: Event, action: Action, keyNames: readonly string[]): Change {
  if (!isRecord(value)) throw new Error(`an item must be a record, not this ${typeName(value)}`);
  const keyFields = keyNames.map((name) => {
    const field = getKey(value, name) ?? null;
    if (field === null) throw new Error(`the event has no \`${name}\`, which is part of the table's key`);
    if (!['string', 'integer', 'float', 'binary'].includes(typeName(field)))
      throw new Error(`\`${name}\` is of type ${typeName(field)}, and cannot be part of a key`);
    return [name, field] as const;
  });
  const key = toAttributes(Object.fromEntries(keyFields));
  const item = action === 'delete' ? key : toAttributes(value);
  const bytes = Buffer.byteLength(JSON.stringify(item));
  // DynamoDB judges the sizes that are nearer to its limit.
  if (bytes > BATCH.bytes) throw new Error('the item is far over the 400 KB that DynamoDB takes');
  return { action, key, item, bytes };
}

/** Equal for two spellings of one key, such as `1` and `1.0`. */
function identityOf(item: Attributes, keyNames: readonly string[]): string {
  const parts = keyNames.map((name) => item[name]);
  return JSON.stringify(
    parts.map((part) => (part?.N ? readDecimal(part.N) : part?.B ? [...toBuffer(part.B)] : part?.S)),
  );
}

/** Names and values are placeholders, so no text of an event is ever part of the expression. */
function updateOf({ key, item }: Change): Omit<UpdateItemCommandInput, 'TableName'> {
  const fields = Object.entries(item).filter(([name]) => !Object.hasOwn(key, name));
  if (fields.length === 0) return { Key: key };
  return {
    Key: key,
    UpdateExpression: `SET ${fields.map((_, at) => `#${at}=:${at}`).join(',')}`,
    ExpressionAttributeNames: Object.fromEntries(fields.map(([name], at) => [`#${at}`, name])),
    ExpressionAttributeValues: Object.fromEntries(fields.map(([, value], at) => [`:${at}`, value])),
  };
}

function writeRequestOf({ content: { action, item } }: Item<Change>): WriteRequest {
  return action === 'put' ? { PutRequest: { Item: item } } : { DeleteRequest: { Key: item } };
}

/** An update is a call of its own. */
function callsFor(items: readonly Item<Change>[]): Item<Change>[][] {
  const calls = items.filter(({ content }) => content.action === 'update').map((item) => [item]);
  const batched = items.filter(({ content }) => content.action !== 'update');
  return [...calls, ...packRequests(batched, BATCH)];
}

/** A call takes a key only once and keeps no order, so each round has the next change to each key. */
async function sendInRounds(
  items: readonly Item<Change>[],
  keyNames: readonly string[],
  send: (call: Item<Change>[]) => Promise<unknown>,
): Promise<void> {
  const deadline = Date.now() + LAST_REQUEST_MS;
  const byKey = new Map<string, Item<Change>[]>();
  for (const item of items) entryOf(byKey, identityOf(item.content.key, keyNames), () => []).push(item);
  for (let lines = [...byKey.values()]; lines.length > 0 && Date.now() < deadline; ) {
    await sendConcurrently(callsFor(lines.map(([first]) => first as Item<Change>)), CALLS_AT_ONCE, send);
    for (const line of lines) {
      const first = line.shift() as Item<Change>;
      if (first.result !== 'unsent' && !failedTransiently(first)) continue;
      const culprit = first.result instanceof Failure ? first.result.culprit : undefined;
      settle(
        line.splice(0),
        new Failure('held back, to stay behind a change to the same item that failed', { culprit }),
      );
    }
    lines = lines.filter((line) => line.length > 0);
  }
}

export function openTableSink(config: TableConfig, context: ConnectorContext): Connector {
  const { table: TableName } = config;
  const dynamodb = keepClient(context, config, TableName, async (settings) => {
    const { BatchWriteItemCommand, DescribeTableCommand, DynamoDBClient, UpdateItemCommand } = await import(
      '@aws-sdk/client-dynamodb'
    );
    return { BatchWriteItemCommand, DescribeTableCommand, UpdateItemCommand, client: new DynamoDBClient(settings) };
  });
  let knownKey = config.key;

  async function askForKey(abortSignal: AbortSignal): Promise<string[]> {
    const { Table } = await dynamodb.call(abortSignal, ({ DescribeTableCommand, client }) =>
      client.send(new DescribeTableCommand({ TableName }), { abortSignal }),
    );
    if (!Table?.KeySchema) throw new Error(`DynamoDB did not say what the key of ${TableName} is`);
    return Table.KeySchema.flatMap(({ AttributeName }) => AttributeName ?? []);
  }

  async function send(call: Item<Change>[], keyNames: readonly string[], abortSignal: AbortSignal): Promise<void> {
    const { content: first } = call[0] as Item<Change>;
    const unprocessed = await dynamodb
      .call(abortSignal, async ({ BatchWriteItemCommand, UpdateItemCommand, client }) => {
        if (first.action === 'update') {
          await client.send(new UpdateItemCommand({ TableName, ...updateOf(first) }), { abortSignal });
          return [];
        }
        const RequestItems = { [TableName]: call.map(writeRequestOf) };
        const { UnprocessedItems = {} } = await client.send(new BatchWriteItemCommand({ RequestItems }), {
          abortSignal,
        });
        return Object.values(UnprocessedItems).flat();
      })
      .catch((failure: Failure) =>
        Promise.reject(ABOUT_AN_ITEM.test(failure.message) ? new Refusal(failure.message) : failure),
      );
    const left = new Set(
      unprocessed.map(({ PutRequest, DeleteRequest }) =>
        identityOf(PutRequest?.Item ?? DeleteRequest?.Key ?? {}, keyNames),
      ),
    );
    const failed = call.filter(({ content }) => left.has(identityOf(content.key, keyNames)));
    const failure = new Failure('DynamoDB left the item unprocessed, as when it throttles', {
      culprit: 'event',
      isThrottle: true,
    });
    settle(failed.length === left.size ? failed : call, failure);
  }

  return {
    // Changes to one item go one after another, and this many must fit in a write.
    maxBatch: 200,
    async write(events, signal) {
      knownKey ??= await askForKey(signal);
      const keyNames = knownKey;
      return deliver<Change>(events, {
        prepare: (event, whole) => [
          changeOf(event, metadataOf(event, whole)(ACTION, 'dynamodb', 'action') ?? config.action, keyNames),
        ],
        send: (items) => sendInRounds(items, keyNames, (call) => send(call, keyNames, signal)),
      });
    },
    close: dynamodb.close,
  };
}
