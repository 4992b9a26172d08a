import { setTimeout as sleep } from 'node:timers/promises';
import { printable } from '../../compiler/diagnostics/wording.js';
import { BufferSender } from '../../control/buffer-sender.js';
import type { Way } from '../../control/console/protocol.js';
import { deployedDeadLetterQueues } from '../../control/dead-letters/deployed-queues.js';
import { choose, DeployedApp, holdsTicks } from '../../control/deployed/deployed-app.js';
import { deployedTraceSource, logGroupsOf } from '../../control/trace/deployed-source.js';
import { localTraceSource } from '../../control/trace/local-source.js';
import type { TraceSource } from '../../control/trace/source.js';
import { findRecords, hasSettled, isEventId, MARGIN_MS, wayOf } from '../../control/trace/way.js';
import { runningApps } from '../../local/store/claims.js';
import { knownApps } from '../../local/store/known-apps.js';
import { Store, storeWriter } from '../../local/store/store.js';
import { SENT_PORT } from '../../shared/engine/delivery.js';
import { followedLineage, sourceIdOf, timeOfId } from '../../shared/engine/event-id.js';
import { messageOf } from '../../shared/failure.js';
import type { TraceRecord } from '../../shared/trace/record.js';
import { parseJson } from '../../shared/values/json.js';
import { isRecord, type ValueRecord } from '../../shared/values/value.js';
import { withDeadLetters } from '../common/dead-letters.js';
import { readEvents } from '../common/read-events.js';
import { openLocalTarget, type TargetFlags } from '../common/target.js';
import { formatTable, printLine, printWarning } from '../terminal/output.js';

const CLAIM_MS = 5000;
const DAY_MS = 86_400_000;
const NOTHING =
  'no drop, retry or dead letter is recorded for it: it may have been delivered, or be on its way or in a window';
const OWN_ID = "an id that a source was given, such as an SQS message's, follows the source's name: SOURCE:ID";

interface TraceFlags extends TargetFlags {
  readonly to?: string | undefined;
  readonly meta?: string | undefined;
  readonly wait: number;
  readonly since?: number | undefined;
  readonly json?: boolean;
}

interface Target {
  readonly source: TraceSource;
  readonly pollMs: number;
  readonly defaultSinceMs: number;
  senderFor(lineage: string): BufferSender;
}

export async function trace(given: string, flags: TraceFlags): Promise<number> {
  const isEvent = /^\s*[{["]/.test(given);
  if (!isEvent && !isEventId(given)) throw new Error(`\`${printable(given)}\` is neither JSON nor an event's id`);
  for (const flag of ['to', 'meta'] as const)
    if (!isEvent && flags[flag] !== undefined)
      throw new Error(`--${flag} is for an event that is sent, and not for an id`);
  const meta = flags.meta === undefined ? undefined : readMeta(flags.meta);
  const target = flags.app === undefined ? await localTarget(flags, isEvent) : await deployedTarget(flags.app, flags);
  const way = await (isEvent ? follow(given, meta, target, flags) : find(given, target, flags));
  if (flags.json) await printLine(JSON.stringify(way));
  else await printLine(describeWay(way));
  return way.isFound ? 0 : 1;
}

function readMeta(json: string): ValueRecord {
  try {
    const meta = parseJson(json);
    if (isRecord(meta)) return meta;
  } catch (thrown) {
    throw new Error(`--meta is not JSON: ${messageOf(thrown)}`);
  }
  throw new Error('--meta must be a record, such as {"route": "/stripe"}');
}

async function find(id: string, { source, defaultSinceMs }: Target, { since }: TraceFlags): Promise<Way> {
  const madeAtMs = timeOfId(id);
  const sinceMs =
    since !== undefined ? Math.max(0, Date.now() - since) : madeAtMs ? madeAtMs - MARGIN_MS : defaultSinceMs;
  const way = await wayOf(source, id, await findRecords(source, id, sinceMs));
  const searched =
    sinceMs > (madeAtMs ?? 0)
      ? [`records before ${new Date(sinceMs).toISOString()} were not searched; see --since`]
      : [];
  const hint = madeAtMs === undefined && !id.includes(':') ? [OWN_ID] : [];
  return way.isFound ? way : { ...way, notes: [NOTHING, ...hint, ...way.notes, ...searched] };
}

async function follow(json: string, meta: ValueRecord | undefined, target: Target, { wait }: TraceFlags): Promise<Way> {
  const lineage = followedLineage();
  const [id, startMs, sender] = [sourceIdOf({ lineage, index: 0 }), Date.now(), target.senderFor(lineage)];
  for await (const value of readEvents([json])) await sender.send([value], meta);
  process.stderr.write(`sent ${id} to ${printable(sender.step)}\n`);
  let records: TraceRecord[] = [];
  let isSettled = false;
  for (const endMs = Date.now() + wait; !isSettled && Date.now() < endMs; isSettled = hasSettled(records, endMs)) {
    await sleep(target.pollMs);
    records = await findRecords(target.source, id, startMs - MARGIN_MS);
  }
  // A step's record can be written before its dead letter is stored.
  if (records.some(({ what }) => what === 'dead')) await sleep(target.pollMs);
  const way = await wayOf(target.source, id, records);
  return isSettled ? way : { ...way, notes: [...way.notes, 'it is still on its way; give `trace` its id to see more'] };
}

function describeWay({ id, rows, notes }: Way): string {
  const requestPart = (one: string): string => /^\+?\d*:\d+/.exec(one.slice(id.length))?.[0] ?? '';
  const isRequest = !id.includes(':');
  const lines = formatTable(
    rows.flatMap((row, at) => {
      const isSameEvent =
        row.event === undefined || row.event === rows.slice(0, at).findLast((one) => one.event)?.event;
      const lead = [new Date(row.atMs).toISOString(), ...(isRequest ? [requestPart(row.id)] : []), printable(row.step)];
      const event = isSameEvent ? [] : [[...lead.map(() => ''), `  ${printable(row.event)}`]];
      return [[...lead, printable(row.says)], ...event];
    }),
  );
  return [...(rows.length > 0 ? [lines] : []), ...notes.map((note) => printable(note))].join('\n');
}

/** A step is known by its whole name, and by each part of that. */
const namesOf = (step: string): string[] => [step, ...step.split('/')];

/** A run opens its store only once there is one, and then says in it that it is running. */
async function awaitRun(dataDir: string): Promise<void> {
  const store = await Store.open(dataDir);
  for (const endMs = Date.now() + CLAIM_MS; runningApps(store).size === 0 && Date.now() < endMs; ) await sleep(50);
}

async function localTarget(flags: TraceFlags, isSending: boolean): Promise<Target> {
  if (isSending) await awaitRun(flags.data);
  const { store, apps } = await openLocalTarget(flags);
  return {
    source: localTraceSource(flags.data, apps),
    pollMs: 200,
    defaultSinceMs: 0,
    senderFor(lineage) {
      const live = store ? runningApps(store) : new Set();
      const running = apps.filter(({ name }) => live.has(name));
      if (running.length === 0) throw new Error(`no app is running with the data folder ${flags.data}`);
      const app = choose(running, ({ name }) => [name], undefined, 'app, with --local-app');
      const { entrances = [], steps = [] } = knownApps(app.store).find(({ name }) => name === app.name) ?? {};
      const buffers = flags.to === undefined ? [] : steps.filter((step) => step.startsWith('buffer/'));
      const step = choose([...new Set([...entrances, ...buffers])], namesOf, flags.to, 'source or buffer');
      const queue = storeWriter(async (messages) => void app.send(step, messages));
      return new BufferSender(step, queue, lineage, step.startsWith('buffer/') ? 'in' : SENT_PORT);
    },
  };
}

async function deployedTarget(name: string, flags: TraceFlags): Promise<Target> {
  const app = await DeployedApp.find(name, flags);
  if (logGroupsOf(app).length === 0)
    printWarning(`${name} was deployed by an earlier release, so only its dead letters are searched`);
  return {
    source: deployedTraceSource(app, (event) =>
      withDeadLetters(deployedDeadLetterQueues(app), (deadLetters) => deadLetters.all({ event })),
    ),
    pollMs: 1000,
    defaultSinceMs: Date.now() - DAY_MS,
    senderFor(lineage) {
      const buffers = app.queues.filter(
        (one) => one.buffer !== undefined && (flags.to !== undefined || !holdsTicks(one)),
      );
      const chosen = choose(buffers, (one) => [...namesOf(one.name), one.buffer ?? ''], flags.to, 'source or buffer');
      return new BufferSender(chosen.name, app.queueAt(chosen.url ?? ''), lineage);
    },
  };
}
