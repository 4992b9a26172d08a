import { readFrame } from '../buffers/frame.js';
import type { DeadDelivery, Leftovers } from '../engine/delivery.js';
import { loadValue } from '../values/stored.js';
import type { Value } from '../values/value.js';
import type { StoredMarks } from './seen.js';

/** A state of format 1, which each write saved whole. */
export interface SavedState {
  /** What the pipeline or sink remembers. Missing before its first event. */
  readonly memory: Value | undefined;
  /** The lineages that the last write counted events of. Older ones are records of their own. */
  readonly marks: Readonly<Record<string, StoredMarks>>;
  /** Output that may not have been sent yet. */
  readonly outbox: Leftovers;
  /** When the delayed message that closes the next window is due. */
  readonly wakeAtMs: number | undefined;
  /** How many events are in open windows and batches. */
  readonly held: number;
}

interface Heading extends Pick<SavedState, 'marks' | 'wakeAtMs' | 'held'> {
  /** The last events of the frame are dead letters, with these reasons. */
  readonly reasons: string[];
}

/** A line of bookkeeping, a line of memory, then a frame of the pending output. */
export function readSavedState(text: string): SavedState {
  const [headingLine = '', memoryLine = ''] = text.split('\n', 2);
  const { marks, wakeAtMs, held, reasons } = JSON.parse(headingLine) as Heading;
  const forwarded = readFrame(text.slice(headingLine.length + memoryLine.length + 2));
  const toDead = (delivery: DeadDelivery['delivery'], at: number): DeadDelivery => ({
    delivery,
    reason: `${reasons[at]}`,
  });
  const dead = forwarded.splice(forwarded.length - reasons.length).map(toDead);
  const memory = memoryLine === '' ? undefined : loadValue(memoryLine);
  return { memory, marks, wakeAtMs, held, outbox: { forwarded, waiting: [], dead } };
}
