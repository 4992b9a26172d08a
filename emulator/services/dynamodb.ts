import type { Server } from 'node:http';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Cloud } from '../cloud.js';
import { jsonReply, type Listener, listen, type Reply } from '../gateway/http.js';
import {
  AwsError,
  type AwsRequest,
  ignoring,
  NotModelled,
  type Operation,
  readJsonCall,
  type Service,
} from '../gateway/service.js';
import { Upstream } from '../gateway/upstream.js';
import type { Facts } from '../iam/policy.js';
import { isObject, type JsonObject } from '../json.js';
import { grantedArns } from '../stand-ins.js';
import { arnOf } from '../template/identity.js';
import type { Deployed } from '../template/stack.js';
import type { Shard, StreamRecord, StreamService } from '../triggers/stream.js';
import { StandInTables } from './stand-in-tables.js';
import { tableNameOf } from './table-streams.js';

const ACTIONS =
  /^((Get|Put|Update|Delete|BatchGet|BatchWrite)Item|Query|Scan|(Create|Describe|Delete)Table|ListTables)$/;
const WRITES = /^(Put|Update|Delete|BatchWrite)Item$/;

/** DynamoDB takes an ARN wherever it takes a table's name, and dynalite does not. */
function withTableNames(input: JsonObject): JsonObject {
  const { TableName, RequestItems } = input;
  if (!isObject(RequestItems))
    return typeof TableName === 'string' ? { ...input, TableName: tableNameOf(TableName) } : input;
  const batches = Object.entries(RequestItems).map(([name, requests]) => [tableNameOf(name), requests]);
  return { ...input, RequestItems: Object.fromEntries(batches) };
}

/** The template's tables and stand-ins for the user's, kept by dynalite or at the outside endpoint. */
export class DynamoDb implements Service, StreamService {
  readonly #standIns: StandInTables;
  #embedded: Listener | undefined;
  #upstream: Promise<Upstream> | undefined;

  constructor(
    private readonly cloud: Cloud,
    private readonly outside: Upstream | undefined,
  ) {
    this.#standIns = new StandInTables(cloud, (action, input) => this.#call(action, input));
  }

  async create(): Promise<void> {
    for (const { name: TableName, properties } of this.cloud.stack.all('AWS::DynamoDB::Table')) {
      const call = (await this.#backend()).json('dynamodb');
      const { KeySchema, AttributeDefinitions, BillingMode } = properties;
      await call('CreateTable', { TableName, KeySchema, AttributeDefinitions, BillingMode }).catch(
        ignoring('ResourceInUseException'),
      );
      const isCreating = ({ Table }: { Table?: unknown }): boolean =>
        isObject(Table) && Table.TableStatus === 'CREATING';
      while (isCreating(await call('DescribeTable', { TableName }))) await sleep(10);
    }
    await this.#standIns.create();
  }

  async remove({ type, name: TableName }: Deployed): Promise<void> {
    if (type !== 'AWS::DynamoDB::Table') return;
    const call = (await this.#backend()).json('dynamodb');
    const isGone = ignoring('ResourceNotFoundException');
    await call('DeleteTable', { TableName }).catch(isGone);
    while (await call('DescribeTable', { TableName }).catch(isGone)) await sleep(10);
  }

  plan(request: AwsRequest): Operation {
    const { action, input } = readJsonCall(request);
    if (action === 'UpdateContinuousBackups') return this.#endRecovery(input);
    if (!ACTIONS.test(action)) throw new NotModelled(`dynamodb:${action}`);
    const names = isObject(input.RequestItems) ? Object.keys(input.RequestItems) : [String(input.TableName ?? '*')];
    const arns = names.map((name) => this.#arnOf(name));
    return {
      action,
      resource: arns[0] ?? '*',
      needs: arns.flatMap((resource, at) =>
        this.#factsOf(input, names[at] as string).map((facts) => ({ action: `dynamodb:${action}`, resource, facts })),
      ),
      run: async ({ failEntries }) => {
        if (action === 'CreateTable') return jsonReply(200, await this.#standIns.define(input));
        const named = withTableNames(input);
        if (action === 'DeleteTable') return this.#deleteRetained(arns[0] as string, named);
        const run = async (): Promise<Reply> => {
          if (failEntries && action === 'BatchWriteItem') return jsonReply(200, await this.#writeSome(named));
          const body = names.some((name) => name.startsWith('arn:'))
            ? Buffer.from(JSON.stringify(named))
            : request.body;
          return (await this.#backend()).forward('dynamodb', { ...request, body, signal: undefined });
        };
        return WRITES.test(action) ? this.#standIns.write(named, run) : this.#standIns.read(names, run);
      },
    };
  }

  /** A condition on `dynamodb:LeadingKeys` must hold for each item that a call names, so each gets facts of its own. */
  #factsOf(input: JsonObject, table: string): Facts[] {
    const schema = this.cloud.stack.all('AWS::DynamoDB::Table').find(({ name }) => name === table)
      ?.properties.KeySchema;
    const attribute = schema?.find(({ KeyType }) => KeyType === 'HASH')?.AttributeName ?? '';
    const batch = isObject(input.RequestItems) ? input.RequestItems[table] : undefined;
    const items = isObject(batch) && Array.isArray(batch.Keys) ? batch.Keys : [input.Item ?? input.Key];
    return items.map((item) => {
      const key = isObject(item) ? item[attribute] : undefined;
      return isObject(key) ? { 'dynamodb:leadingkeys': String(Object.values(key)[0]) } : {};
    });
  }

  async #deleteRetained(arn: string, input: JsonObject): Promise<Reply> {
    await this.#call('DescribeTable', input);
    this.cloud.checkRetained(arn);
    const output = await this.#call('DeleteTable', input);
    this.cloud.release(arn);
    return jsonReply(200, output);
  }

  /** The emulator keeps no backups, so recovery can only be turned off. */
  #endRecovery({ TableName, PointInTimeRecoverySpecification: wanted }: JsonObject): Operation {
    if (!isObject(wanted) || wanted.PointInTimeRecoveryEnabled !== false) throw new NotModelled('backups of a table');
    const ContinuousBackupsDescription = {
      ContinuousBackupsStatus: 'ENABLED',
      PointInTimeRecoveryDescription: { PointInTimeRecoveryStatus: 'DISABLED' },
    };
    return {
      action: 'UpdateContinuousBackups',
      resource: this.#arnOf(String(TableName)),
      run: async () => {
        await this.#call('DescribeTable', withTableNames({ TableName }));
        return jsonReply(200, { ContinuousBackupsDescription });
      },
    };
  }

  async shardsOf(): Promise<Shard[]> {
    return [{ id: 'shardId-00000000000000000000-00000000', parents: [], isClosed: false }];
  }

  async readShard(arn: string, _shardId: string, after: string | undefined, limit: number): Promise<StreamRecord[]> {
    return this.#standIns.streams.read(tableNameOf(arn), after, limit);
  }

  async close(): Promise<void> {
    if (this.outside !== undefined) return;
    (await this.#upstream)?.close();
    await this.#embedded?.close();
  }

  /** Every other request is left unprocessed, from the first on. A call that gets nothing done is an error. */
  async #writeSome({ RequestItems }: JsonObject): Promise<JsonObject> {
    const half = (parity: number): [string, unknown[]][] =>
      Object.entries(RequestItems as Record<string, unknown[]>)
        .map(([name, requests]): [string, unknown[]] => [name, requests.filter((_, at) => at % 2 === parity)])
        .filter(([, requests]) => requests.length > 0);
    if (half(1).length === 0) throw new AwsError('ProvisionedThroughputExceededException', 'an injected fault');
    await this.#call('BatchWriteItem', { RequestItems: Object.fromEntries(half(1)) });
    return { UnprocessedItems: Object.fromEntries(half(0)) };
  }

  /** A name stands for the table that the template knows by it, which may be in another region. */
  #arnOf(name: string): string {
    if (name.startsWith('arn:')) return name;
    const known = grantedArns(this.cloud, 'dynamodb').find((arn) => arn.endsWith(`:table/${name}`));
    return known ?? arnOf(this.cloud.stack.assembly, 'dynamodb', `table/${name}`);
  }

  async #call(action: string, input: JsonObject): Promise<JsonObject> {
    return (await this.#backend()).json('dynamodb')(action, input);
  }

  #backend(): Promise<Upstream> {
    this.#upstream ??=
      this.outside === undefined
        ? this.cloud.lasting('dynamodb', () => this.#startDynalite())
        : Promise.resolve(this.outside);
    return this.#upstream;
  }

  async #startDynalite(): Promise<Upstream> {
    const dynalite: (options: { createTableMs: number; deleteTableMs: number }) => Server = createRequire(
      import.meta.url,
    )('dynalite');
    this.#embedded = await listen(dynalite({ createTableMs: 0, deleteTableMs: 0 }));
    return new Upstream(`http://${this.#embedded.host}`, this.cloud.stack.assembly.region);
  }
}
