import { batchingOf, type FunctionPlan } from '../aws/deployment.js';
import { type Assumptions, GATHER_MS, KEEPER_SLOWNESS } from './assumptions.js';
import { MESSAGES_A_CALL } from './messages.js';

const LONG_POLL_S = 20;
const POLLERS = { idle: 2, busy: 5 };
const MOST_PAYLOAD_BYTES = 6 * 1024 * 1024;

export interface Arrivals {
  readonly fifo: boolean;
  /** All that the queue gets, in messages a second. */
  readonly rate: number;
  /** Messages that were sent at one moment. */
  readonly together: number;
  readonly bytes: number;
  /** The share of each second that the reader spends on events, however they are batched. */
  readonly eventSeconds: number;
}

export interface Batching {
  readonly perReceive: number;
  readonly perInvocation: number;
}

/** How many messages Lambda's pollers get at once. With no batching window they do not wait for more. */
export function batchingFor(reader: FunctionPlan, arrivals: Arrivals, assumed: Assumptions): Batching {
  const { fifo, rate, together, bytes, eventSeconds } = arrivals;
  const { size: batch, windowS } = batchingOf(reader, fifo);
  const most = Math.min(batch, Math.floor(MOST_PAYLOAD_BYTES / bytes));
  // A partition has one writer, so its messages gather for as long as it is at work.
  const spareMs = Math.max(1, 1000 * (1 - eventSeconds));
  const whileBusy = reader.trigger === 'keeper' ? (rate * KEEPER_SLOWNESS * assumed.invocationMs) / spareMs : 0;
  const gathered = assumed.messagesPerPoll ?? Math.max(together, 1 + (rate * GATHER_MS) / 1000, whileBusy);
  const inWindow = windowS > 0 ? 1 + (rate * windowS) / POLLERS.busy : 0;
  return {
    perReceive: Math.min(most, MESSAGES_A_CALL, gathered),
    perInvocation: Math.min(most, assumed.messagesPerPoll ?? Math.max(gathered, inWindow)),
  };
}

/** Long polls a second that end with nothing. Lambda keeps more pollers for a mapping that has a cap. */
export function emptyReceives({ trigger, sizing }: FunctionPlan, receives: number): number {
  const pollers = sizing.concurrency !== undefined && trigger !== 'keeper' ? POLLERS.busy : POLLERS.idle;
  return Math.max(0, pollers / LONG_POLL_S - receives);
}
