import { budgetOf, MOST_RESERVE_MS } from '../../shared/aws/time-budget.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import { type Plan, type PlannedStep, rateOf } from '../plan/plan.js';
import type { Settings } from '../settings.js';
import type { FunctionOutline } from './cut.js';
import { batchingOf, type FunctionPlan, type Sizing } from './deployment.js';
import { batchFor, windowFor } from './latency.js';
import type { Layout } from './layout.js';
import type { Queues } from './queues.js';
import { fitsReceives } from './rates.js';
import { outsideQueueOf, triggerNamed } from './triggers/index.js';

const DEFAULT_MEMORY_MB = 512;
/** No longer than a queue's default visibility, so that a worker can read a queue that is not ours. */
const DEFAULT_TIMEOUT_S = 30;
const LONGEST_TIMEOUT_S = 840;
const DEFAULT_BATCH = 10;
/** For a worker whose sink wants large writes. */
const GATHERED_BATCH = 100;
/** For reading the messages and opening the sink, before its first write. */
const START_MS = 2000;

function ownSettingsOf(name: string, { functions }: Settings): Settings['functions'][string] | undefined {
  return Object.hasOwn(functions, name) ? functions[name] : undefined;
}

const sinkTimeoutOf = ({ step, connector }: PlannedStep): number =>
  (step.kind === 'function' ? step.timeoutMs : connector?.aws.timeoutMs) ?? 0;
const timeoutToFit = (sinkMs: number): number => Math.ceil((START_MS + sinkMs + MOST_RESERVE_MS) / 1000);

/** Without a setting, a function gets the time that its slowest sink may take. */
function defaultTimeoutOf({ trigger, steps, reads }: FunctionOutline, queues: Queues): number {
  const usualS = triggerNamed(trigger)?.timeoutS ?? DEFAULT_TIMEOUT_S;
  if (reads.some((name) => queues.get(name).ownership === 'theirs')) return usualS;
  return Math.min(Math.max(usualS, ...steps.map(sinkTimeoutOf).map(timeoutToFit)), LONGEST_TIMEOUT_S);
}

/** A FIFO queue allows no window, and in someone else's queue it could outlast the visibility timeout. */
function canGather({ trigger, reads, steps }: FunctionOutline, queues: Queues): boolean {
  // Events that come back for their turn at a sink's `rate` would miss it.
  if (steps.some((one) => rateOf(one) && !one.connector?.aws.gatherS)) return false;
  return trigger === 'worker' && !reads.some((name) => queues.get(name).ownership === 'theirs');
}

function gatherTimeOf(outline: FunctionOutline, queues: Queues): number {
  if (!canGather(outline, queues)) return 0;
  return Math.max(0, ...outline.steps.map(({ connector }) => connector?.aws.gatherS ?? 0));
}

/** A poll must come when it is due, and has nothing to gain from company. */
function latencyWindowOf(outline: FunctionOutline, { latency }: Settings, layout: Layout, queues: Queues): number {
  const mayWait = canGather(outline, queues) && !queues.get(outline.subject).buffer?.holdsTicks;
  return mayWait && latency !== undefined ? windowFor(latency, layout) : 0;
}

export function sizingOf(outline: FunctionOutline, settings: Settings, layout: Layout, queues: Queues): Sizing {
  const own = ownSettingsOf(outline.name, settings);
  const gatherS = gatherTimeOf(outline, queues);
  const windowS = latencyWindowOf(outline, settings, layout, queues);
  const isAlone = outline.trigger === 'ordered-worker' && !fitsReceives(outline.steps, 'inBatch');
  return {
    gatherS: Math.max(gatherS, windowS) || undefined,
    memoryMb: own?.memory ?? settings.memory ?? DEFAULT_MEMORY_MB,
    timeoutS: own?.timeout ?? settings.timeout ?? defaultTimeoutOf(outline, queues),
    batch: isAlone
      ? 1
      : (own?.batch ?? settings.batch ?? Math.max(gatherS ? GATHERED_BATCH : DEFAULT_BATCH, batchFor(windowS))),
    concurrency: own?.concurrency ?? settings.concurrency,
  };
}

/** Warns of each sink that would get less time than it asks for. */
export function checkSinkTimeouts({ name, steps, sizing }: FunctionPlan, layout: Layout, report: Diagnostics): void {
  const budgetMs = budgetOf(sizing.timeoutS * 1000);
  for (const planned of steps.map((step) => layout.get(step))) {
    const wantedMs = sinkTimeoutOf(planned);
    if (wantedMs <= budgetMs) continue;
    const cut = `is cut from ${wantedMs / 1000} s to ${Math.round(budgetMs) / 1000} s`;
    const message = `on AWS, the timeout of \`${planned.step.label}\` ${cut}, as ${name} has ${sizing.timeoutS} s in all`;
    const fitS = timeoutToFit(wantedMs);
    const longer = fitS > LONGEST_TIMEOUT_S ? '' : `, or give the function \`timeout: ${fitS}\` in groundwire.yaml`;
    report.warning('capped-setting', planned.place, message, `shorten the sink's timeout${longer}`);
  }
}

/** Warns of a worker that gathers for longer than `latency` leaves it. */
export function checkLatency(one: FunctionPlan, { settings }: Plan, layout: Layout, report: Diagnostics): void {
  const [{ latency }, place] = [settings.values, settings.placeOf(['latency'])];
  if (latency === undefined || place === undefined || one.trigger !== 'worker') return;
  const [{ windowS }, allowedS] = [batchingOf(one, false), windowFor(latency, layout)];
  if (windowS <= allowedS) return;
  const message = `\`latency\` leaves ${one.name} ${allowedS} s to gather events, but it takes ${windowS} s`;
  report.warning('capped-setting', place, message, "lower its sink's `gather_s` or its `batch`, or allow more");
}

/** Warns of a `batch` or a `concurrency` that a function will not have. */
export function checkBatching(one: FunctionPlan, { settings }: Plan, queues: Queues, report: Diagnostics): void {
  const { name, trigger, sizing, reads, source } = one;
  const own = ownSettingsOf(name, settings.values);
  const warn = (setting: 'batch' | 'concurrency', why: string): void => {
    const isOwn = own?.[setting] !== undefined;
    const place = settings.placeOf(isOwn ? ['functions', name, setting] : [setting]);
    const hint = isOwn ? 'leave it out' : 'set it under `functions`, for the functions that can have it';
    const message = `\`${setting}: ${sizing[setting]}\` does not hold for ${name}: ${why}`;
    if (place) report.warning('capped-setting', place, message, hint);
  };
  const definition = triggerNamed(trigger);
  if (trigger === 'kinesis' || trigger === 'dynamodb') {
    for (const setting of ['batch', 'concurrency'] as const)
      if (own?.[setting]) warn(setting, 'it reads a stream, with one invocation at a time for each shard');
    return;
  }
  const isFifo = reads.some((queue) => queues.get(queue).fifo) || !!outsideQueueOf(source)?.queue.endsWith('.fifo');
  const { size } = batchingOf(one, isFifo);
  if (isFifo && size < sizing.batch) warn('batch', `its FIFO queue gives at most ${size} messages at a time`);
  else if (own?.batch !== undefined && size !== own.batch) warn('batch', `it always takes ${size} at a time`);
  if (trigger === 'keeper' && own?.concurrency !== undefined) {
    warn(
      'concurrency',
      'a keeper is the one writer of its state, so it runs one invocation at a time for each partition',
    );
  }
  const writesDirectly = source?.kind === 'http' && source.directMs !== undefined && one.steps.length > 1;
  if (writesDirectly && sizing.concurrency !== undefined && own?.concurrency === undefined) {
    warn('concurrency', 'it delivers directly, so as many instances write to its sinks as there are requests at once');
  }
  if (definition?.isServer || definition?.isTimer || trigger === 'kafka') {
    for (const setting of ['batch', 'concurrency'] as const) if (own?.[setting]) warn(setting, 'it reads no queue');
  }
}
