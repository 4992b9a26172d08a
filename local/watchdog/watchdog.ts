import { executionAsyncResource } from 'node:async_hooks';
import { setInterval } from 'node:timers';
import { Worker } from 'node:worker_threads';
import { LIMIT_MS } from '../../shared/connectors/module/time-limit.js';
import {
  isRunningInline,
  runningUserCode,
  separateUserCode,
  watchInlineCalls,
} from '../../shared/connectors/module/user-code.js';
import { startGrace } from '../../shared/engine/hang-grace.js';
import { reportHang } from '../stray-errors.js';
import { ANSWER, CELL, THREAD_SOURCE, type ThreadData, TICK_MS } from './thread.js';
import { inOwnTurn } from './turns.js';

const QUESTION = 'groundwire.watchdog';
const cells = new Int32Array(new SharedArrayBuffer(Object.keys(CELL).length * Int32Array.BYTES_PER_ELEMENT));
let isStarted = false;

/**
 * Stops users' code that holds the main thread past the time limit. The call then never ends, and times out as usual.
 *
 * Stopping it also discards every queued microtask. So control passes between Groundwire and users' code only from one
 * turn of the event loop to another, and none of those microtasks is ever the engine's.
 */
export function startWatchdog(): void {
  if (isStarted) return;
  isStarted = true;
  separateUserCode((work) =>
    inOwnTurn(() => {
      beat();
      work();
    }),
  );
  // Only this thread writes the cell, and an atomic write would slow every call.
  watchInlineCalls(() => void (cells[CELL.heartbeat] as number)++);
  setInterval(beat, TICK_MS).unref();
  Reflect.set(globalThis, Symbol.for(QUESTION), answer);
  const question = `globalThis[Symbol.for('${QUESTION}')]`;
  const workerData: ThreadData = { cells, limitTicks: LIMIT_MS / TICK_MS, question };
  new Worker(THREAD_SOURCE, { eval: true, workerData, execArgv: [] }).unref();
}

function beat(): void {
  Atomics.add(cells, CELL.heartbeat, 1);
}

/** Runs in the middle of whatever holds the main thread, and keeps that from moving on until the stop has been sent. */
function answer(stalledAtBeat: number): void {
  const owner = Atomics.load(cells, CELL.heartbeat) === stalledAtBeat ? runningUserCode() : undefined;
  Atomics.store(cells, CELL.answer, owner === undefined ? ANSWER.leave : ANSWER.stop);
  Atomics.notify(cells, CELL.answer);
  if (owner === undefined) return;
  Atomics.wait(cells, CELL.isStopSent, 0);
  const message = `${owner} ran for ${LIMIT_MS / 1000} s without yielding`;
  if (isRunningInline()) {
    process.stderr.write(`error: ${message}, and cannot be stopped unless it is declared \`async\`\n`);
    process.removeAllListeners('exit').exit(1);
  }
  if (executionAsyncResource().constructor?.name === 'Immediate') {
    // Node would lose the other callbacks of this turn, and some may be the engine's.
    process.stderr.write(`error: ${message}, in a callback of setImmediate, where it cannot be stopped\n`);
    process.removeAllListeners('exit').exit(1);
  }
  unwindAsyncContexts();
  startGrace();
  inOwnTurn(() => {
    // The thread can now leave the inspector.
    beat();
    Atomics.notify(cells, CELL.heartbeat);
    reportHang(`${message}, and was stopped`);
  });
}

/** Node aborts if an async context is left open. It closes them all after an uncaught error, so one is staged here. */
function unwindAsyncContexts(): void {
  process.setUncaughtExceptionCaptureCallback(() => {});
  Reflect.get(process, '_fatalException')(new Error('stopped by the watchdog'));
  process.setUncaughtExceptionCaptureCallback(null);
}
