import { DeadLetters } from '../../control/dead-letters/dead-letters.js';
import type { DeadLetterQueue } from '../../control/dead-letters/queue.js';
import { checkpoint, interruptible } from '../terminal/interruption.js';

/** A signal ends the scan between two batches, so that the scan can release the messages that it has hidden. */
export function withDeadLetters<T>(
  dlqs: readonly DeadLetterQueue[],
  work: (deadLetters: DeadLetters, interrupted: AbortSignal) => Promise<T>,
): Promise<T> {
  return interruptible((interrupted) => {
    const stoppable = (dlq: DeadLetterQueue): DeadLetterQueue => ({
      ...dlq,
      async *scan(mark) {
        for await (const messages of dlq.scan(mark)) {
          await checkpoint(interrupted);
          yield messages;
        }
        await checkpoint(interrupted);
      },
    });
    return work(new DeadLetters(dlqs.map(stoppable)), interrupted);
  });
}
