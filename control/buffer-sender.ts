import { storeWriter } from '../local/store/store.js';
import type { QueueWriter } from '../shared/buffers/queue.js';
import { QueueSender } from '../shared/buffers/queue-sender.js';
import { firstDelivery, type Identity, identities, newLineage } from '../shared/engine/delivery.js';
import { createEvent } from '../shared/event.js';
import type { Value, ValueRecord } from '../shared/values/value.js';

/** Puts new events in the queue of the buffer `step`. */
export class BufferSender {
  sent = 0;
  private readonly sender: QueueSender;
  private readonly identityOf: (ordinal: number) => Identity;

  constructor(
    readonly step: string,
    queue: QueueWriter,
    lineage: string = newLineage(),
    private readonly port = 'in',
  ) {
    this.identityOf = identities(lineage);
    const deadLetters = storeWriter(() => Promise.reject(new Error('an event is too large for the queue')));
    this.sender = new QueueSender({ blobs: undefined, deadLetters, destinationOf: () => ({ queue, entryStep: step }) });
  }

  async send(values: readonly Value[], meta?: ValueRecord): Promise<void> {
    await this.sender.send(
      values.map((value, at) => ({
        ...firstDelivery(this.step, this.port, createEvent(value, meta), ''),
        ...this.identityOf(this.sent + at),
      })),
    );
    this.sent += values.length;
  }
}
