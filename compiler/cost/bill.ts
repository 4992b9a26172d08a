import type { Deployment, FunctionPlan } from '../aws/deployment.js';
import { ratesIn } from '../aws/rates.js';
import { triggerNamed } from '../aws/triggers/index.js';
import type { Design } from './assumptions.js';
import { HOURS_A_MONTH, LISTENER_MONTHLY_USD, PRICES, type PriceName, UNCONFIRMED_PRICES } from './prices.js';
import type { Meter, Usage } from './usage.js';

export const MONTH_S = HOURS_A_MONTH * 3600;
const GB = 1024 ** 3;
/** With the 100 bytes that DynamoDB adds to each item. */
const MARK_RECORD_BYTES = 200;
/** `delivered` and `latency`. The others are reported only when something is dropped or fails. */
const METRICS_A_SINK = 2;

export interface Charge {
  readonly name: string;
  readonly unit: string;
  readonly quantity: number;
  readonly usd: number;
  readonly isPriceConfirmed: boolean;
}

/** A month's charges. Both designs get the same lines, in the same order. */
export function billOf(deployment: Deployment, usage: Usage, design: Design): Charge[] {
  const { functions, settings, secrets } = deployment;
  const monthly = (meter: Meter): number => usage.meters[meter] * MONTH_S;
  const metered = (name: string, unit: string, meter: Meter, price: PriceName): Charge =>
    charge(name, unit, monthly(meter), { [price]: monthly(meter) });
  const each = (name: string, count: number, price: PriceName): Charge => charge(name, '', count, { [price]: count });

  const [idle, idleFifo] = [monthly('idleSqsRequests'), monthly('idleFifoRequests')];
  const dedupeGb = (usage.meters.dedupeKeysKept * MARK_RECORD_BYTES) / GB;
  const stepMetrics = [...usage.stepMetrics.values()].reduce((sum, count) => sum + count, 0);
  const tableGb = usage.meters.storedBytes / GB;
  // Each partition of a step that has several reports its lag.
  const lags =
    design === 'groundwire' ? deployment.queues.map(({ partitions = 1 }) => (partitions > 1 ? partitions : 0)) : [];
  const logGb = monthly('logBytes') / GB;
  const keptLogGb = (logGb * settings.log_retention_days * 24) / HOURS_A_MONTH;
  const listeners = functions.filter(({ trigger }) => triggerNamed(trigger)?.isContainer).length;
  const secretRead = secretReadsOf(deployment, usage) * MONTH_S;
  return [
    metered('Lambda requests', '', 'invocations', 'lambdaRequest'),
    metered('Lambda duration', 'GB-s', 'gbSeconds', 'lambdaGbSecond'),
    metered('SQS requests', '', 'sqsRequests', 'sqsRequest'),
    metered('SQS FIFO requests', '', 'fifoRequests', 'sqsFifoRequest'),
    charge('SQS idle polling', '', idle + idleFifo, { sqsRequest: idle, sqsFifoRequest: idleFifo }),
    metered('State writes', 'units', 'writeUnits', 'dynamoWriteUnit'),
    metered('State reads', 'units', 'readUnits', 'dynamoReadUnit'),
    charge('State storage', 'GB', tableGb, { dynamoGbMonth: tableGb, dynamoRecoveryGbMonth: tableGb }),
    charge('Rate limits', 'units', monthly('rateWriteUnits') + monthly('rateReadUnits'), {
      dynamoWriteUnit: monthly('rateWriteUnits'),
      dynamoReadUnit: monthly('rateReadUnits'),
    }),
    charge('Dedupe keys', '', monthly('dedupeWrites'), {
      dynamoWriteUnit: monthly('dedupeWrites'),
      dynamoReadUnit: monthly('dedupeReads'),
      dynamoGbMonth: dedupeGb,
      dynamoRecoveryGbMonth: dedupeGb,
    }),
    metered('S3 writes', '', 's3Puts', 's3Put'),
    metered('WebSocket messages', '', 'socketMessages', 'webSocketMessage'),
    metered('Schedule runs', '', 'scheduleRuns', 'scheduleRun'),
    each('Alarms', alarmsOf(deployment, design), 'alarmMonth'),
    each(
      'Metrics',
      usage.sinks.size * METRICS_A_SINK + lags.reduce((sum, count) => sum + count, stepMetrics),
      'metricMonth',
    ),
    each('Dashboard', settings.dashboard ? 1 : 0, 'dashboardMonth'),
    charge('Logs', 'GB', logGb, { logIngestGb: logGb, logGbMonth: keptLogGb }),
    charge('Secrets', '', secrets.length, { secretMonth: secrets.length, secretRead }),
    { ...charge('Listeners', '', listeners, {}), usd: listeners * LISTENER_MONTHLY_USD },
  ];
}

export function totalOf(bill: readonly Charge[]): number {
  return bill.reduce((sum, { usd }) => sum + usd, 0);
}

function charge(name: string, unit: string, quantity: number, amounts: Partial<Record<PriceName, number>>): Charge {
  const parts = Object.entries(amounts) as [PriceName, number][];
  const usd = parts.reduce((sum, [price, amount]) => sum + PRICES[price] * amount, 0);
  return { name, unit, quantity, usd, isPriceConfirmed: !parts.some(([price]) => UNCONFIRMED_PRICES.includes(price)) };
}

/** One for a listener's health or a function's throttles, one for errors with no queue before them, and one for lag. */
function alarmsOn({ trigger, reads }: FunctionPlan): number {
  if (triggerNamed(trigger)?.isContainer) return 1;
  return 1 + Number(reads.length === 0) + Number(trigger === 'kafka');
}

/** There are alarms on each dead-letter queue, each queue's backlog and each function, and one for all sources. */
function alarmsOf({ queues, functions }: Deployment, design: Design): number {
  const unused = functions.flatMap(({ trigger, reads }) =>
    trigger === 'keeper' && design === 'hand-written' ? reads : [],
  );
  const onQueues = queues
    .filter(({ name }) => !unused.includes(name))
    .reduce((sum, { ownership }) => sum + { ours: 2, 'dead-letters-only': 1, theirs: 0 }[ownership], 0);
  const onFunctions = functions
    .filter(({ reads }) => !reads.some((name) => unused.includes(name)))
    .reduce((sum, one) => sum + alarmsOn(one), 0);
  return onQueues + onFunctions + ratesIn({ functions }).length + Number(functions.some(({ source }) => source));
}

/** Each instance of a function fetches a secret again once its copy is too old. */
function secretReadsOf({ functions, settings }: Deployment, usage: Usage): number {
  return functions.reduce((sum, { name, references }) => {
    const { invocations, seconds } = usage.workOf(name);
    const secrets = references.filter(({ kind }) => kind === 'secret').length;
    return sum + secrets * Math.min(invocations, Math.ceil(seconds) / settings.secrets_ttl);
  }, 0);
}
