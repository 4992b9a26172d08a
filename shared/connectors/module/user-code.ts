import { AsyncLocalStorage } from 'node:async_hooks';

/** The owner of whatever a module starts as it loads. All modules load as one bundle, so it has no name. */
export const TOP_LEVEL = 'the top level of a module';
const GROUNDWIRE = '';

/** Says whose code is running. It follows that code's promises, timers and sockets. */
const owners = /* @__PURE__ */ new AsyncLocalStorage<string>();

type Scheduler = (work: () => void) => void;
let inOwnTurn: Scheduler | undefined;

/** From now on, control passes between Groundwire and users' code only through `scheduler`. */
export function separateUserCode(scheduler: Scheduler): void {
  inOwnTurn = scheduler;
}

/** Names the user's code that is running, if any is. Code that no call here has started belongs to `otherwise`. */
export function runningUserCode(otherwise?: string): string | undefined {
  return (owners.getStore() ?? otherwise) || undefined;
}

/** Runs `work`, and all that it starts, in the name of `owner`. */
export function runAs<T>(owner: string, work: () => T): T {
  return owners.run(owner, work);
}

let isInline = false;
let noteInlineCall: (() => void) | undefined;

/** Has `note` called before each inline call, which tells many short calls from one that never ends. */
export function watchInlineCalls(note: () => void): void {
  noteInlineCall = note;
}

/** Like `runAs`, for code that runs in the middle of the engine's own work, and so cannot be stopped. */
export function runInline<Given extends unknown[], T>(owner: string, work: (...given: Given) => T, ...given: Given): T {
  noteInlineCall?.();
  isInline = true;
  try {
    return owners.run(owner, work, ...given);
  } finally {
    isInline = false;
  }
}

export function isRunningInline(): boolean {
  return isInline;
}

export function runAsGroundwire<T>(work: () => T): T {
  return runAs(GROUNDWIRE, work);
}

/** Calls a user's code. `owner` names it in messages. `onStart` is called when it gets its turn. */
export function callUserCode<T>(owner: string, call: () => T | Promise<T>, onStart?: () => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const start = (): void => {
      onStart?.();
      runAs(owner, () => Promise.resolve().then(call)).then(
        (result) => leaveUserCode(() => resolve(result)),
        (thrown: unknown) => leaveUserCode(() => reject(thrown)),
      );
    };
    leaveUserCode(start);
  });
}

/** Does work of Groundwire's own that a user's code has asked for. */
export function leaveUserCode(work: () => void): void {
  if (inOwnTurn) inOwnTurn(work);
  else runAsGroundwire(work);
}
