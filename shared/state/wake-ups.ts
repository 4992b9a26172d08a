import { type Delivery, firstDelivery, newLineage, TICK_PORT } from '../engine/delivery.js';
import { createEvent } from '../event.js';

/** A wake-up message that is this late is taken as lost, and another is sent. */
const OVERDUE_MS = 60_000;
/** A queue may bring a wake-up back this much too soon. */
const EARLY_MS = 1000;

export const isTick = ({ port }: Delivery): boolean => port === TICK_PORT;

/**
 * A wake-up tells the time at which it joined its partition's queue, and not the time at which it is read. All that was
 * waiting then is in front of it, so time cannot run ahead of a backlog. One that is passed on keeps that time, as the
 * events that were behind it still are.
 */
export function timedByQueue(delivery: Delivery, sentAtMs: number): Delivery {
  if (!isTick(delivery) || delivery.event.meta.isTimed) return delivery;
  const atMs = Math.min(Math.max(sentAtMs, delivery.notBeforeMs ?? 0), Date.now());
  return {
    ...delivery,
    notBeforeMs: undefined,
    event: createEvent(delivery.event.value, { isTimed: true }, BigInt(atMs) * 1_000_000n),
  };
}

/** When the wake-up that is on its way is due, unless it is among these events or seems lost. */
export function comingWake(wakeAtMs: number | undefined, taken: readonly Delivery[]): number | undefined {
  if (wakeAtMs === undefined || Date.now() >= wakeAtMs + OVERDUE_MS) return undefined;
  const isIt = (one: Delivery): boolean => isTick(one) && Number(one.event.ingestNs) / 1e6 >= wakeAtMs - EARLY_MS - 1;
  return taken.some(isIt) ? undefined : wakeAtMs;
}

export function wakeUp(step: string, partition: number, atMs: number): Delivery {
  return { ...firstDelivery(step, TICK_PORT, createEvent(partition), newLineage(atMs)), notBeforeMs: atMs };
}
