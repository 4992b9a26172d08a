import type { StateStep, StateStepType } from '../topology/topology.js';
import type { Assumptions, Design } from './assumptions.js';
import { frameBytes, storedBytes, wholeUnits } from './messages.js';
import { BILLED_BYTES } from './prices.js';
import type { Usage } from './usage.js';

const MOST_ITEM_BYTES = 64 * 1024;
const ITEM_BYTES = 150;
/** A lineage's name and the bitmap of its counted events. */
const MARK_BYTES = 70;

/** Each is a number a second. */
export interface KeeperWork {
  readonly invocations: number;
  readonly lineages: number;
  readonly eventsOut: number;
}

/** The calls of `Keeper.take`: read, look up and file identities, save, and save again once the output is sent. */
export function meterKeeper(
  { invocations, lineages, eventsOut }: KeeperWork,
  assumed: Assumptions,
  usage: Usage,
): void {
  const stateBytes = ITEM_BYTES + assumed.stateSize + (MARK_BYTES * lineages) / invocations;
  const withOutput = Math.min(invocations, eventsOut);
  const save = (times: number, bytes: number): void => {
    if (storedBytes(bytes, assumed) > MOST_ITEM_BYTES) usage.add('s3Puts', times);
    usage.add('dynamoCalls', times);
    usage.add('writeUnits', times * wholeUnits(itemBytesOf(bytes, assumed), BILLED_BYTES.dynamoWrite));
  };
  save(invocations - withOutput, stateBytes);
  // A write is billed on the larger of the old item and the new, so clearing the output costs as much as saving it.
  if (withOutput > 0) save(2 * withOutput, stateBytes + frameBytes(eventsOut / withOutput, 1, assumed.size));
  usage.add('dynamoCalls', invocations + Math.min(invocations, lineages) + lineages);
  usage.add(
    'readUnits',
    invocations * wholeUnits(itemBytesOf(stateBytes, assumed), BILLED_BYTES.dynamoRead) + lineages,
  );
  usage.add('writeUnits', lineages);
  usage.add('identityRecords', lineages);
}

/** A large state is in S3, and its item only points there. */
function itemBytesOf(stateBytes: number, assumed: Assumptions): number {
  const stored = storedBytes(stateBytes, assumed);
  return stored > MOST_ITEM_BYTES ? ITEM_BYTES : stored;
}

/** By hand, the cheapest way: one update for each batch, which counts a batch twice if it is delivered twice. */
export function meterUpdates(batches: number, { stateSize }: Assumptions, usage: Usage): void {
  usage.add('dynamoCalls', batches);
  usage.add('writeUnits', batches * wholeUnits(ITEM_BYTES + stateSize, BILLED_BYTES.dynamoWrite));
}

/** Those that are reported while nothing is late or dropped. */
const STEADY_METRICS: Readonly<Record<StateStepType, number>> = { dedupe: 0, window: 2, debounce: 1, keyed: 1 };

/** A dedupe reads and writes a record for each event. By hand, that is one conditional write. */
export function meterStateStep(name: string, step: StateStep, events: number, design: Design, usage: Usage): void {
  const isOurs = design === 'groundwire';
  if (isOurs) usage.stepMetrics.set(name, STEADY_METRICS[step.type]);
  if (step.remembersMs === undefined) return;
  usage.add('dedupeWrites', events);
  usage.add('dedupeReads', isOurs ? events : 0);
  usage.add('dedupeKeysKept', (events * step.remembersMs) / 1000);
}
