import { setTimeout as sleep } from 'node:timers/promises';
import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import type { BlobStore } from '../buffers/envelope.js';
import { RECORD_LIFETIME_MS, type StateRecord, type StateStore } from '../state/state-store.js';
import type { DynamoApi } from './dynamo-api.js';

const MAX_KEYS_A_READ = 100;
const LONGEST_PAUSE_MS = 200;

function expiry(atMs = Date.now() + RECORD_LIFETIME_MS): Record<string, AttributeValue> {
  // DynamoDB ignores a time that is more than five years past.
  return atMs < Infinity ? { expires: { N: String(Math.round(Math.max(atMs, Date.now()) / 1000)) } } : {};
}

export class DynamoState implements StateStore {
  /** An item holds 400 KB, but each KB of a write is billed, so S3 is cheaper long before that. */
  readonly maxBytes = 64 * 1024;
  readonly compress = true;
  /** The client has as many connections. */
  readonly writesAtOnce = 50;

  constructor(
    private readonly call: DynamoApi,
    private readonly table: string,
    readonly blobs: BlobStore,
  ) {}

  async read(keys: readonly string[]): Promise<Map<string, StateRecord>> {
    const reads = Array.from({ length: Math.ceil(keys.length / MAX_KEYS_A_READ) }, (_, at) =>
      this.readSome(keys.slice(at * MAX_KEYS_A_READ, (at + 1) * MAX_KEYS_A_READ)),
    );
    return new Map((await Promise.all(reads)).flatMap((records) => [...records]));
  }

  private async readSome(keys: readonly string[]): Promise<Map<string, StateRecord>> {
    const records = new Map<string, StateRecord>();
    const unread: Record<string, AttributeValue>[] = keys.map((key) => ({ key: { S: key } }));
    for (let round = 0; unread.length > 0; round++) {
      // DynamoDB leaves keys unread when it throttles, and the SDK does not back off for that.
      if (round > 0) await sleep(Math.random() * Math.min(10 * 2 ** round, LONGEST_PAUSE_MS));
      const RequestItems = { [this.table]: { Keys: unread.splice(0, MAX_KEYS_A_READ), ConsistentRead: true } };
      const { Responses, UnprocessedKeys } = await this.call('BatchGetItem', { RequestItems });
      for (const { key, version, body } of Responses?.[this.table] ?? []) {
        records.set(key?.S ?? '', { version: Number(version?.N), body: body?.S ?? '' });
      }
      unread.push(...(UnprocessedKeys?.[this.table]?.Keys ?? []));
    }
    return records;
  }

  putNextVersion(key: string, record: StateRecord, { expires } = { expires: false }): Promise<void> {
    const condition = record.version === 1 ? 'attribute_not_exists(#v) OR #v = :v' : '#v = :v';
    return this.put(key, record, condition, record.version - 1, expires ? expiry() : {});
  }

  putLaterVersion(key: string, record: StateRecord): Promise<void> {
    return this.put(key, record, 'attribute_not_exists(#v) OR #v < :v', record.version);
  }

  async putExpiring(key: string, record: StateRecord, expiresAtMs?: number): Promise<void> {
    try {
      await this.put(key, record, 'attribute_not_exists(#v) OR #v <= :v', record.version, expiry(expiresAtMs));
    } catch (thrown) {
      if (!(thrown instanceof Error && thrown.name === 'ConditionalCheckFailedException')) throw thrown;
    }
  }

  private async put(
    key: string,
    { version, body }: StateRecord,
    ConditionExpression: string,
    comparedTo: number,
    further: Record<string, AttributeValue> = {},
  ): Promise<void> {
    await this.call('PutItem', {
      TableName: this.table,
      Item: { key: { S: key }, version: { N: String(version) }, body: { S: body }, ...further },
      ConditionExpression,
      ExpressionAttributeNames: { '#v': 'version' },
      ExpressionAttributeValues: { ':v': { N: String(comparedTo) } },
    });
  }
}
