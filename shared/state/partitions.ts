import { type Delivery, hashText, TICK_PORT } from '../engine/delivery.js';
import type { PipelineStep } from '../engine/step.js';

const GROUP = 'groundwire';

/** Saved state depends on this, so it never changes. Under a multiple of `count`, the keys of a partition stay together. */
export function partitionOfKey(key: string, count: number): number {
  return hashText(key) % count;
}

/** The first partition has the group of every message that names none. */
export function groupOfPartition(partition: number): string {
  return partition === 0 ? GROUP : `${GROUP}-${partition}`;
}

/** A wake-up has its partition as its value. */
export function partitionOfTick({ event }: Delivery, count: number): number {
  return typeof event.value === 'number' ? event.value % count : 0;
}

export type Partitioner = (delivery: Delivery, count: number) => number;

/** Missing for a pipeline whose state cannot be split. */
export function partitionerOf({
  create,
  instance,
}: Pick<PipelineStep, 'create' | 'instance'>): Partitioner | undefined {
  const { state } = create(instance);
  if (state?.partitionKey === undefined) return undefined;
  return (delivery, count) => {
    if (delivery.port === TICK_PORT) return partitionOfTick(delivery, count);
    try {
      return partitionOfKey(state.partitionKey?.(delivery.port, delivery.event) ?? '', count);
    } catch {
      // The step will fail on it in the same way, and say why.
      return 0;
    }
  };
}
