import { Failure } from '../../failure.js';

/** Makes one request to the peer, and counts it against the sink's `rate`. It may wait first, or throw `OutOfTurn`. */
export type Metered = <T>(request: () => Promise<T>) => Promise<T>;

export const unmetered: Metered = (request) => request();

/** The request was not made, as the sink's `rate` had no room for it. Its events wait, and that is no attempt. */
export class OutOfTurn extends Failure {}
