import { catchStrayErrors, type UncaughtKind } from '../shared/connectors/module/stray-errors.js';
import { TOP_LEVEL } from '../shared/connectors/module/user-code.js';
import type { Step } from '../shared/engine/step.js';
import { messageOf } from '../shared/failure.js';

export function hasUserCode(step: Step): boolean {
  if (step.kind === 'buffer') return false;
  if (step.kind === 'function') return true;
  if (step.handler && !('isInline' in step.handler)) return true;
  return step.kind === 'connector' && step.open !== undefined && 'isModule' in step.open;
}

/** Lambda's own listeners end the process on any uncaught error. From now on they get only those of Groundwire. */
export function surviveStrayErrors(log: (message: string) => void): void {
  const take = (kind: UncaughtKind): ReturnType<NodeJS.EventEmitter['listeners']> => {
    const emitter: NodeJS.EventEmitter = process;
    const listeners = emitter.listeners(kind);
    emitter.removeAllListeners(kind);
    return listeners;
  };
  const lambdas = { uncaughtException: take('uncaughtException'), unhandledRejection: take('unhandledRejection') };
  catchStrayErrors({
    log,
    // Groundwire starts nothing as the bundle loads, and marks all that it starts later.
    guessOwner: () => TOP_LEVEL,
    onOwnError(thrown, kind) {
      for (const listener of lambdas[kind]) listener(thrown);
      if (lambdas[kind].length > 0) return;
      log(`an error was not caught: ${messageOf(thrown)}`);
      process.exit(1);
    },
  });
}
