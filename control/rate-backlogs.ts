import type { AppStore } from '../local/store/app-store.js';
import { dynamoApi } from '../shared/aws/dynamo-api.js';
import { DynamoState } from '../shared/aws/dynamo-state.js';
import { KEY_MARK } from '../shared/rate/accounts.js';
import { lineEndOf } from '../shared/rate/ledger.js';
import { RATE_RECORDS } from '../shared/rate/limit.js';
import type { StateRecord } from '../shared/state/state-store.js';
import type { DeployedApp } from './deployed/deployed-app.js';

export interface RateBacklog {
  readonly sink: string;
  /** Until the last waiting event has its turn. */
  readonly backlogMs: number;
}

function backlogOf(sink: string, record: StateRecord | undefined): RateBacklog {
  return { sink, backlogMs: record ? Math.max(0, lineEndOf(record.body) - Date.now()) : 0 };
}

/** Only those of sinks that have one. */
export function localBacklogs(app: AppStore): RateBacklog[] {
  return app
    .recordNames()
    .filter((name) => name.startsWith(RATE_RECORDS) && !name.includes(KEY_MARK))
    .map((name) => backlogOf(name.slice(RATE_RECORDS.length), app.store.records.get(app.keyOf(name)) as StateRecord))
    .filter(({ backlogMs }) => backlogMs > 0);
}

export async function deployedBacklogs(app: DeployedApp): Promise<RateBacklog[]> {
  const [table] = app.resources('table');
  const sinks = [...new Set(app.rates.map(({ sink }) => sink))];
  if (table === undefined || sinks.length === 0) return [];
  const store = new DynamoState(dynamoApi(app.options), table.address, app.blobs);
  const records = await store.read(sinks.map((sink) => RATE_RECORDS + sink));
  return sinks.map((sink) => backlogOf(sink, records.get(RATE_RECORDS + sink)));
}
