import { DeleteItemCommand, DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb';
import { clientConfig, s3Client } from '../../shared/aws/clients.js';
import { dynamoApi } from '../../shared/aws/dynamo-api.js';
import { DynamoState } from '../../shared/aws/dynamo-state.js';
import { STATE_BLOBS, s3Blobs } from '../../shared/aws/s3-blobs.js';
import { wrap } from '../../shared/buffers/envelope.js';
import type { QueueWriter } from '../../shared/buffers/queue.js';
import { groupOfPartition } from '../../shared/state/partitions.js';
import type { StateRecord } from '../../shared/state/state-store.js';
import type { DeployedApp } from '../deployed/deployed-app.js';

export interface FoundRecord extends StateRecord {
  readonly key: string;
  readonly expiresAtMs: number;
}

/** A table of saved state, as commands reach it. What is too large for it goes to this app's bucket. */
export class StateTable {
  readonly store: DynamoState;
  private readonly client: DynamoDBClient;

  constructor(
    app: DeployedApp,
    private readonly name: string,
  ) {
    this.client = new DynamoDBClient(clientConfig(app.options, 30_000));
    const blobs = s3Blobs(s3Client(app.options), app.resources('bucket')[0]?.address, STATE_BLOBS);
    this.store = new DynamoState(dynamoApi(app.options, 30_000), name, blobs);
  }

  /** It reads the whole table. */
  async *scan(prefix: string): AsyncIterable<FoundRecord[]> {
    const scan = {
      TableName: this.name,
      FilterExpression: 'begins_with(#key, :prefix)',
      ExpressionAttributeNames: { '#key': 'key' },
      ExpressionAttributeValues: { ':prefix': { S: prefix } },
      ConsistentRead: true,
    };
    for await (const { Items = [] } of paginateScan({ client: this.client }, scan)) {
      yield Items.map(({ key, version, body, expires }) => ({
        ...{ key: key?.S ?? '', version: Number(version?.N), body: body?.S ?? '' },
        expiresAtMs: Number(expires?.N ?? Infinity) * 1000,
      }));
    }
  }

  async remove(key: string): Promise<void> {
    await this.client.send(new DeleteItemCommand({ TableName: this.name, Key: { key: { S: key } } }));
  }
}

/** An empty frame has a partition send what it owes, and set the time for its open windows. */
export async function wakePartitions(queue: QueueWriter, partitions: number): Promise<void> {
  const empty = { body: await wrap('frame', '', queue), events: 0, delayMs: 0 };
  await queue.send(Array.from({ length: partitions }, (_, one) => ({ ...empty, group: groupOfPartition(one) })));
}

/** An old table may have been deleted by hand. */
export function unlessTableIsGone(thrown: unknown): undefined {
  if (!(thrown instanceof Error && thrown.name === 'ResourceNotFoundException')) throw thrown;
}
