import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../shared/failure.js';
import { nextToFlush } from './flush-order.js';
import type { LocalRun } from './local-run.js';

/** Clients go on reading replies for this long. A peer that never falls silent must not keep the run alive. */
const LAST_REPLIES_MS = 3000;
const POLL_MS = 5;

/** Finishes the work that is under way or soon due, and closes the connectors. The sources have stopped by now. */
export async function finishWork(run: LocalRun, stoppedAtMs: number): Promise<void> {
  const { steps, engine, ending } = run;
  const clients = steps.connectorsOf(steps.all.filter(({ isSource }) => !isSource));
  const stopReplies = setTimeout(() => clients.map((client) => client.stop()), LAST_REPLIES_MS);
  await drainAndFlush(run, stoppedAtMs);
  clearTimeout(stopReplies);
  if (ending.mayDrain) await run.metrics.reportAll();
  await drainAndFlush(run, stoppedAtMs);
  await run.buffers.queues.pause();
  await Promise.all(steps.connectorsOf(steps.all).map((connector) => connector.close()));
  await engine.quiesce();
}

/** A batch's output can reach another batch through a queue or a reply. What a loop leaves in one is in the journal. */
async function drainAndFlush(run: LocalRun, stoppedAtMs: number): Promise<void> {
  const { engine, ending } = run;
  await drain(run, stoppedAtMs);
  for (let round = 0; round < engine.nodes.size; round++) {
    const next = nextToFlush([...engine.nodes.values()], ending.isInputComplete);
    if (next.length === 0) return;
    const windows = next.filter((node) => node.hasOpenWindow);
    const flushing = [engine.flushBatches((name) => next.some(({ step }) => step.name === name))];
    if (windows.length > 0) flushing.push(engine.flush(windows));
    Promise.all(flushing).catch((thrown: unknown) => ending.abort(messageOf(thrown)));
    await drain(run, stoppedAtMs);
  }
}

async function drain(run: LocalRun, stoppedAtMs: number): Promise<void> {
  const { engine, ending } = run;
  const { queues } = run.buffers;
  // When the input has ended, what waits for a sink's `rate` is still to be done, however long that takes.
  const fromMs = (): number => (ending.awaitsRetriesMs > 0 ? Math.max(stoppedAtMs, run.backlogEndsMs) : stoppedAtMs);
  const hasWork = (): boolean => !engine.isIdle || queues.hasWorkBy(fromMs() + ending.awaitsRetriesMs);
  while (ending.mayDrain && hasWork()) await sleep(POLL_MS);
  if (!ending.mayDrain) {
    // A loop, or retries that keep coming due, would never let the engine fall idle.
    engine.windDown();
    await queues.pause();
  }
  while (!engine.isIdle) await sleep(POLL_MS);
}
