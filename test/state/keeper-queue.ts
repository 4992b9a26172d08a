import { vi } from 'vitest';
import { wrap } from '../../shared/buffers/envelope.js';
import { writeFrame } from '../../shared/buffers/frame.js';
import { TICK_PORT } from '../../shared/engine/delivery.js';
import { consumeWithState } from '../../shared/state/consume-with-state.js';
import { groupOfPartition, partitionOfKey } from '../../shared/state/partitions.js';

/** The FIFO queue of a `keptStep` whose events have a `key`, with Lambda reading it. It needs a fake `Date`. */
export function keeperQueue({ sent, instance, consumer }, deployed, random = () => 0) {
  const messages = [];
  const keepers = [instance(), instance()];
  const send = async (deliveries, group) => {
    const body = await wrap('frame', writeFrame(deliveries), { maxBytes: Infinity });
    messages.push({ id: crypto.randomUUID(), receiveCount: 0, sentAtMs: Date.now(), body, group });
  };
  const queue = {
    deployed,
    send,
    add(one) {
      const { value } = one.event;
      const { deployed: count } = queue;
      const partition = one.port === TICK_PORT ? value % count : partitionOfKey(JSON.stringify(value.key), count);
      return send([{ ...one, notBeforeMs: undefined }], groupOfPartition(partition));
    },
    /** Wake-ups join the queue as they fall due. */
    async pass(ms) {
      const untilMs = Date.now() + ms;
      sent.wakeUps.sort((a, b) => (a.notBeforeMs ?? 0) - (b.notBeforeMs ?? 0));
      while (sent.wakeUps.length > 0 && (sent.wakeUps[0].notBeforeMs ?? 0) <= untilMs) {
        vi.setSystemTime(Math.max(Date.now(), sent.wakeUps[0].notBeforeMs ?? 0));
        await queue.add(sent.wakeUps.shift());
      }
      vi.setSystemTime(untilMs);
    },
    /** One invocation, with the first messages of some groups. */
    async invoke(most = 1 + Math.floor(random() * 10)) {
      const skipped = random() > 0.7 ? messages[0]?.group : undefined;
      const batch = messages.filter(({ group }) => group !== skipped).slice(0, most);
      for (const message of batch) message.receiveCount++;
      const at = Math.floor(random() * keepers.length);
      if (random() > 0.95) keepers[at] = instance();
      const failed = await consumeWithState(consumer(), keepers[at], batch);
      const isReplyLost = random() > 0.9;
      for (const one of batch) if (!isReplyLost && !failed.includes(one)) messages.splice(messages.indexOf(one), 1);
      for (const { deliveries, group } of sent.passedOn.splice(0)) await send(deliveries, group);
    },
    async drain(most = undefined) {
      while (messages.length > 0) await queue.invoke(most);
    },
  };
  return queue;
}
