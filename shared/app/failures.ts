import { Failure, isConnectError, toFailure } from '../failure.js';
import { thrownByUser } from '../values/user-values.js';

/** A frame that a source map has led back to a file. Other frames name a URL, or a module of Node's. */
const MAPPED_FRAME = /^\s+at (?!.*(?:node_modules|file:|node:)).*[/\\]([^/\\]+:\d+:\d+)\)?$/m;

/** The failure for what a function threw. It begins with the line of the user's that threw, or else with `at`. */
export function failureOfFunction(thrown: unknown, at: string): Failure {
  const { message, permanent } = toFailure(thrownByUser(thrown));
  const stack = thrown instanceof Error && !(thrown instanceof Failure) ? thrown.stack : undefined;
  const place = MAPPED_FRAME.exec(stack ?? '')?.[1] ?? at;
  // Unless it could not connect, the error may be this event's fault, and good events must not wait for that.
  return new Failure(`${place}: ${message}`, { permanent, culprit: isConnectError(thrown) ? undefined : 'event' });
}
