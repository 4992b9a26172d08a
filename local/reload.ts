import { setTimeout as sleep } from 'node:timers/promises';
import { instanceOf, type Plan } from '../compiler/plan/plan.js';
import { heldBy } from '../shared/engine/pipeline-node.js';
import { messageOf } from '../shared/failure.js';
import { type LinkedStep, linkSteps } from './link-steps.js';
import type { LocalRun } from './local-run.js';
import { releaseRemovedState } from './removed-state.js';
import type { RunningStep } from './running-steps.js';
import { STATE_QUEUE } from './store/store.js';

/** How long the queues of a removed step get to empty. What is left in them becomes dead letters. */
const DRAIN_MS = 10_000;
const POLL_MS = 20;

/** Makes this the running plan, all or nothing. Steps that it leaves as they were are not disturbed. */
export async function reload(run: LocalRun, plan: Plan): Promise<void> {
  const linked = await linkSteps(plan);
  const wanted = plan.steps.map((planned, at) => ({ ...planned, linked: linked[at] as LinkedStep }));
  const before = run.steps.all;
  try {
    await switchTo(run, wanted, DRAIN_MS);
  } catch (thrown) {
    await switchTo(run, before, 0).catch((again: unknown) => run.ending.abort(messageOf(again)));
    // Reading with no steps would make dead letters of all that an earlier run left waiting.
    if (before.length > 0) await run.buffers.startReading();
    throw thrown;
  }
  run.resumption.forgetUnusedFiles();
  await run.buffers.startReading();
  const { keepers } = run.steps;
  if (keepers.isEnabled) await releaseRemovedState(run.buffers, (step) => keepers.get(step) !== undefined, run.log);
  run.metrics.nodeEvents.setSteps(run.steps.all);
}

async function switchTo(run: LocalRun, steps: readonly RunningStep[], drainMs: number): Promise<void> {
  const { buffers, log } = run;
  const wanted = new Map(steps.map((one) => [one.step.name, one]));
  const leaving = run.steps.all.filter((one) => !isSameStep(one, wanted.get(one.step.name)));
  if (leaving.length > 0) await stopSteps(run, leaving, (step) => !wanted.has(step), drainMs);

  // Running steps keep their old links until all that is new has started, so a failure costs them no event.
  const running = new Map(run.steps.all.map((one) => [one.step.name, one]));
  const added = steps.filter(({ step }) => !running.has(step.name));
  const withOldLinks = steps.map((one) => running.get(one.step.name) ?? one);
  run.resumption.setSteps(steps);
  install(run, withOldLinks);
  await run.steps.keepers.start(withOldLinks, { store: buffers.state, sender: buffers.sender, log });
  const release = await run.sources.prepare(added.filter((one) => !run.steps.keepers.runs(one)));
  install(run, steps);
  release();
  for (const { step } of added) log.debug(`started ${step.name}`);
}

function install(run: LocalRun, steps: readonly RunningStep[]): void {
  run.steps.set(steps);
  run.buffers.setSteps(steps);
}

/** A step that is stopped but not removed comes back changed, and its events wait for that in its queue. */
async function stopSteps(
  run: LocalRun,
  leaving: readonly RunningStep[],
  isRemoved: (step: string) => boolean,
  drainMs: number,
): Promise<void> {
  const { steps, buffers, log } = run;
  const names = new Set(leaving.map(({ step }) => step.name));
  const isLeaving = (step: string): boolean => names.has(step);
  await Promise.all([run.sources.stop(isLeaving), buffers.stopReadingRemotes(isLeaving)]);
  const relinked = steps.all.map((one) => (isLeaving(one.step.name) ? one : withoutLinksTo(one, isRemoved)));
  install(run, relinked);
  const removed = leaving.filter(({ step }) => isRemoved(step.name));
  await drainQueues(run, removed, Date.now() + drainMs);
  // A keeper is its state's one writer, so its queue must be at rest while it is flushed.
  if (removed.length < leaving.length || leaving.some((one) => steps.keepers.runs(one))) await buffers.queues.pause();
  await steps.keepers.flushBatches(leaving);

  const nodes = steps.nodes.filter(({ step }) => isLeaving(step.name));
  await steps.remove(leaving);
  buffers.forgetRemotes(isLeaving);
  for (const { step } of nodes) log.debug(`stopped ${step.name}`);
  const held = steps.keepers.isEnabled ? 0 : heldBy(nodes);
  if (held > 0) log.warn(`${held} held in windows ended with their pipeline, as the run has no --keep-state`);
  run.metrics.reportRemoved(nodes).catch((thrown) => run.ending.abort(messageOf(thrown)));
}

async function drainQueues(run: LocalRun, removed: readonly RunningStep[], untilMs: number): Promise<void> {
  const queues = removed.map((one) => (run.steps.keepers.runs(one) ? STATE_QUEUE + instanceOf(one) : one.step.name));
  const holdsAny = (): boolean => queues.some((queue) => run.buffers.queues.holdsAny(queue));
  await run.engine.quiesce();
  while (holdsAny() && Date.now() < untilMs && run.ending.mayDrain) await sleep(POLL_MS);
}

/** Whether the two differ in their links at most, so that the running step can go on. */
function isSameStep(running: RunningStep, wanted: RunningStep | undefined): boolean {
  return running.linked.signature === wanted?.linked.signature && running.isSource === wanted.isSource;
}

function withoutLinksTo(running: RunningStep, isCut: (step: string) => boolean): RunningStep {
  const kept = Object.entries(running.step.links)
    .map(([port, targets]) => [port, targets.filter(({ step }) => !isCut(step))] as const)
    .filter(([, targets]) => targets.length > 0);
  const links = Object.fromEntries(kept);
  const { step, linked } = running;
  return { ...running, step: { ...step, links }, linked: { ...linked, step: { ...linked.step, links } } };
}
