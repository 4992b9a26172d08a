import { Failure, permanent } from '../failure.js';
import type { ValueRecord } from '../values/value.js';
import { keepConnection } from './kit/connection.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { packRequests } from './kit/requests.js';
import type { ConnectorSpec } from './kit/spec.js';
import { deliver, type Item } from './kit/write.js';
import { clientTlsOption, tlsNeeds } from './net/tls.js';
import { insertOrNarrow } from './postgres/narrowing.js';
import { cellsOf, type Row, rowOf } from './postgres/rows.js';
import { describeTable, insert, postgresPeer, type ServerConfig } from './postgres/server.js';
import { insertStatement } from './postgres/statements.js';
import { EPOCH_UNITS, type EpochUnit } from './postgres/times.js';
import { keyPositions, upsertGroups } from './postgres/upsert.js';

interface Config extends ServerConfig {
  readonly table: string;
  readonly ignore_duplicates: boolean;
  readonly upsert?: readonly string[] | undefined;
  readonly epoch_unit?: EpochUnit | undefined;
}

/** The protocol counts a statement's values in 16 bits. */
const MAX_PARAMETERS = 65_535;
const MAX_STATEMENT_BYTES = 8 * 1024 * 1024;

export const spec: ConnectorSpec<Config> = {
  name: 'postgres',
  summary: 'Inserts each event as a row of a PostgreSQL table.',
  details:
    'An event is a record of columns. Each is a plain value, or `{"fieldType": "INT8", "name": "id", "value": 7}` ' +
    'with no other field. Under the name of another column, or of a JSON column while its type is not JSON, that is a plain record. ' +
    "The column's own type decides how a value is read, and a column that is left out gets its default. Records and " +
    'arrays go in `json` and `jsonb` columns, arrays also in array columns, and bytes in `bytea`. Numbers ' +
    'keep every digit that their column has room for. A `timestamp` column gets a time with a numeric offset in UTC, if it is written as in ISO 8601, mail or access logs; of any other, the server drops the zone. Many rows go in ' +
    'one statement; a row that the server refuses fails alone, and so does one that hangs or deadlocks. A row that a trigger or rule ' +
    'skips is a dead letter, unless something is written in its place. Errors that are not about the data, such as a ' +
    'missing right, are retried. No codec is applied.',
  usedAs: ['sink'],
  options: (zod, usage) =>
    zod
      .strictObject({
        host: zod.string().min(1).describe("The server's name or address."),
        port: zod.int().min(1).max(65_535).default(5432).describe("The server's port."),
        user: zod.string().min(1).default('postgres').describe('The role to log in as.'),
        password: zod.string().optional().describe('Its password.'),
        dbname: zod.string().min(1).default('postgres').describe('The database.'),
        table: zod.string().min(1).describe('The table, which may be written `schema.table`.'),
        ignore_duplicates: zod
          .boolean()
          .default(false)
          .describe(
            'Counts a row whose unique key is taken as delivered, so that a redelivery is harmless. So is then a row that a trigger skips.',
          ),
        upsert: zod
          .array(zod.string().min(1))
          .min(1)
          .optional()
          .describe(
            'The columns of a unique key. A row whose key is taken updates the columns that it has. The last one to be written wins, which can be one that was retried.',
          ),
        epoch_unit: zod
          .enum(EPOCH_UNITS)
          .optional()
          .describe(
            'What a number in a `timestamptz`, `timestamp` or `date` column counts since 1970, in UTC. Without it, 10 digits are seconds, 13 milliseconds, 16 microseconds and 19 nanoseconds, which covers 2001 to 2286; 8 digits are a date such as 20261224; and any other number but 0 is a dead letter.',
          ),
        tls: clientTlsOption(zod, usage),
      })
      .refine((config) => !(config.upsert && config.ignore_duplicates), {
        path: ['upsert'],
        message: 'a row whose key is taken is either updated or ignored: leave out `upsert` or `ignore_duplicates`',
      }),
  secrets: ['password', 'tls.key'],
  roles: () => ({ sink: true }),
  reconnects: true,
  aws: ({ tls }) => ({ ...tlsNeeds(tls), trustsAmazon: tls !== undefined && tls.cafile === undefined }),
  eventsPerRequest: 1000,
  examples: {
    sink: {
      host: 'db.example',
      user: 'app',
      password: '${secret:db}',
      dbname: 'shop',
      table: 'orders',
      upsert: ['id'],
    },
  },
  acknowledges: 'When the transaction with the row is committed.',
  testedAgainst: 'PostgreSQL 15.',
};

/** It outlives a sink, which is opened again when its password is rotated. */
const seenTables = new Set<string>();

export function open(config: Config, context: ConnectorContext): Connector {
  const connection = keepConnection(context, postgresPeer(config));
  const tableKey = JSON.stringify([config.host, config.port, config.dbname, config.table]);

  async function send(items: Item<ValueRecord>[], signal: AbortSignal): Promise<void> {
    const startedMs = Date.now();
    // Asked for each time, so that a migration needs no restart.
    const table = await connection.use(signal, (client) => describeTable(client, config.table));
    // A table that was there is more likely to be in a migration than to be misspelt.
    if (!table)
      throw new Failure(`the table ${JSON.stringify(config.table)} does not exist`, {
        permanent: !seenTables.has(tableKey),
      });
    seenTables.add(tableKey);
    const rows: Item<Row>[] = [];
    for (const item of items) {
      try {
        rows.push(Object.assign(item, { content: rowOf(item.content, table, config.epoch_unit) }));
      } catch (error) {
        item.result = permanent(error);
      }
    }
    const limits = { count: Math.floor(MAX_PARAMETERS / table.columns.length), bytes: MAX_STATEMENT_BYTES };
    const upsertBy = config.upsert && keyPositions(table, config.upsert);
    const onConflict = upsertBy ? { upsertBy } : config.ignore_duplicates ? 'ignore' : 'fail';
    const groups = upsertBy ? upsertGroups(rows, table, upsertBy) : [rows];
    const requests = groups.flatMap((group) => packRequests(group, limits));
    await insertOrNarrow(requests, startedMs, (request, options) => {
      const contents = request.map((row) => row.content);
      const statement = insertStatement(table, contents, onConflict);
      const leastRows = config.ignore_duplicates ? 0 : request.length;
      return connection.use(signal, (client) => insert(client, statement, leastRows, options));
    });
  }

  return {
    write: (events, signal) =>
      deliver(events, { prepare: ({ value }) => [cellsOf(value)], send: (items) => send(items, signal) }),
    close: connection.close,
  };
}
