import { COMPRESS_STATE_FROM_BYTES } from '../../shared/buffers/envelope.js';
import { FILING_PERIOD_MS, MARK_GRACE_MS, MOST_RECORDS, SPAN_MS } from '../../shared/state/ledger.js';
import { COMMITS_A_CHECKPOINT } from '../../shared/state/state-log.js';
import { RECORD_LIFETIME_MS } from '../../shared/state/state-store.js';
import type { StateStep, StateStepType } from '../topology/topology.js';
import type { Assumptions, Design } from './assumptions.js';
import { BASE64_GROWTH, frameBytes, wholeUnits } from './messages.js';
import { BILLED_BYTES } from './prices.js';
import type { Usage } from './usage.js';

const MOST_ITEM_BYTES = 64 * 1024;
/** A larger part of a checkpoint goes to S3. */
const MOST_PART_BYTES = 8 * 1024;
const ITEM_BYTES = 150;
/** What DynamoDB adds to each item that it stores. */
const OVERHEAD_BYTES = 100;
/** A lineage's name and the bitmap of its counted events. */
const LINEAGE_BYTES = 64;
/** How many times smaller deflate made 200 of those, which are partly random. */
const IDENTITY_COMPRESSION = 3.8;
/** The hash of a key, and when it expires. */
const MARK_BYTES = 44;

/** Each amount is for one second, and for all partitions together. */
export interface KeeperWork {
  readonly partitions: number;
  readonly invocations: number;
  readonly eventsIn: number;
  readonly eventsOut: number;
  readonly lineages: number;
  /** Their ids have times, as Groundwire made them, so many are filed in one record. */
  readonly areTimed: boolean;
  /** Each event has a key that is looked up, and remembered if the event passes. */
  readonly isDedupe: boolean;
}

/** The calls of a `PartitionWriter`: read the log, commit, note that the output is sent, and now and then tidy up. */
export function meterKeeper(work: KeeperWork, assumed: Assumptions, usage: Usage): void {
  const { partitions, invocations, eventsIn, eventsOut, areTimed, isDedupe } = work;
  const read = (calls: number, items: number, bytes: number): void => {
    usage.add('dynamoCalls', calls);
    usage.add('readUnits', items * wholeUnits(itemBytesOf(bytes, assumed), BILLED_BYTES.dynamoRead));
  };
  const write = (times: number, bytes: number): void => {
    if (storedBytes(bytes, assumed) > MOST_ITEM_BYTES) usage.add('s3Puts', times);
    usage.add('dynamoCalls', times);
    usage.add('writeUnits', times * wholeUnits(itemBytesOf(bytes, assumed), BILLED_BYTES.dynamoWrite));
  };
  const keep = (times: number, bytes: number, forMs: number): void => {
    write(times, bytes);
    usage.add('storedBytes', (times * (itemBytesOf(bytes, assumed) + OVERHEAD_BYTES) * forMs) / 1000);
  };

  const lineages = Math.min(eventsIn, work.lineages * partitions);
  const marks = isDedupe ? eventsOut : 0;
  const commits = Math.max(invocations, isDedupe ? eventsIn / MOST_RECORDS : 0);
  const unfiledBytes = LINEAGE_BYTES * lineages + MARK_BYTES * marks;
  const commitBytes = ITEM_BYTES + (isDedupe ? 0 : assumed.stateSize) + unfiledBytes / commits;
  const withOutput = Math.min(commits, eventsOut);
  const outputBytes = withOutput > 0 ? frameBytes(eventsOut / withOutput, 1, assumed.size) : 0;
  read(invocations, invocations, commitBytes + (outputBytes * withOutput) / commits);
  write(commits - withOutput, commitBytes);
  write(withOutput, commitBytes + outputBytes);
  write(withOutput, ITEM_BYTES);

  const singles = marks + (areTimed ? 0 : lineages);
  const filings = Math.min(commits, Math.max((partitions * 1000) / FILING_PERIOD_MS, singles / MOST_RECORDS));
  if (areTimed) {
    const spans = Math.min(lineages, (partitions * 1000) / SPAN_MS + filings);
    read(filings, spans, ITEM_BYTES);
    keep(spans, ITEM_BYTES + (LINEAGE_BYTES * lineages) / spans, RECORD_LIFETIME_MS);
  } else {
    read(Math.min(commits, lineages), lineages, ITEM_BYTES);
    keep(lineages, ITEM_BYTES, RECORD_LIFETIME_MS);
  }

  // A checkpoint reads the head, writes a part and the head, and removes a part.
  const checkpoints = commits / COMMITS_A_CHECKPOINT;
  const partBytes = ITEM_BYTES + assumed.stateSize + unfiledBytes / filings / 2;
  read(checkpoints, checkpoints, ITEM_BYTES);
  write(checkpoints, ITEM_BYTES);
  if (storedBytes(partBytes, assumed) > MOST_PART_BYTES) usage.add('s3Puts', checkpoints);
  else write(2 * checkpoints, partBytes);
}

function storedBytes(bytes: number, { compression }: Assumptions): number {
  const deflated = (bytes / Math.min(compression, IDENTITY_COMPRESSION)) * BASE64_GROWTH;
  return bytes < COMPRESS_STATE_FROM_BYTES ? bytes : Math.min(bytes, deflated);
}

/** What is large is in S3, and its item only points there. */
function itemBytesOf(bytes: number, assumed: Assumptions): number {
  const stored = storedBytes(bytes, assumed);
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
  usage.add('dedupeKeysKept', (events * (step.remembersMs + (isOurs ? MARK_GRACE_MS : 0))) / 1000);
}
