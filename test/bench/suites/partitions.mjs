import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { emulatedApp } from '../../../dist/control/emulation/emulation.js';
import { startEmulator } from '../../../dist/emulator/index.js';
import { wrap } from '../../../dist/shared/buffers/envelope.js';
import { writeFrame } from '../../../dist/shared/buffers/frame.js';
import { firstDelivery } from '../../../dist/shared/engine/delivery.js';
import { createEvent } from '../../../dist/shared/event.js';
import { groupOfPartition, partitionOfKey } from '../../../dist/shared/state/partitions.js';
import { BIN, report, scratch } from '../measure.mjs';

/** A machine that runs every function and all of AWS is soon busy. A longer delay shows what more cores would. */
const CALL_MS = Number(process.env.GROUNDWIRE_BENCH_CALL_MS ?? 15);
const MESSAGES_A_PARTITION = Math.max(300, Math.round(2250 / CALL_MS) * 10);

/** Events a second through a keeper that starts with a backlog, after its first third. */
async function rateOf(partitions, eventsAMessage) {
  const dir = scratch({
    'groundwire.yaml': `name: bench\npartitions: ${partitions}`,
    'app.wire': '{sink, kept, window, [{key, user}, {size, "30d"}]}. {sink, stdout, []}. {stack, [kept, stdout]}.',
  });
  const { status, stderr } = spawnSync(process.execPath, [BIN, 'synth', '.', '--out', 'out'], { cwd: dir });
  if (status !== 0) throw new Error(String(stderr));
  const users = Array.from({ length: 200 * partitions }, (_, n) => `user-${n}`);
  const messages = Math.ceil(MESSAGES_A_PARTITION / (eventsAMessage > 1 ? 10 : 1));
  const doneAtMs = [];
  const emulator = await startEmulator({
    ...{ assemblyDir: join(dir, 'out'), maxInstances: 8, onOutput() {}, onNotice() {} },
    faults: {
      onRequest: () => sleep(CALL_MS),
      onResult: (id) => void (/keeper/i.test(id) && doneAtMs.push(performance.now())),
    },
    async prepare(ready) {
      const app = emulatedApp(ready);
      const queue = app.queueAt(app.queues.find(({ name }) => name === 'kept/state').url);
      for (let partition = 0; partition < partitions; partition++) {
        const own = users.filter((user) => partitionOfKey(`"${user}"`, partitions) === partition);
        const messageOf = async (_, at) => {
          const first = firstDelivery('kept', 'in', createEvent(null));
          const deliveryOf = (_, index) => ({
            ...first,
            index,
            event: createEvent({ user: own[(at + index) % own.length] }),
          });
          const body = await wrap('frame', writeFrame(Array.from({ length: eventsAMessage }, deliveryOf)), queue);
          return { body, events: eventsAMessage, delayMs: 0, group: groupOfPartition(partition) };
        };
        await queue.send(await Promise.all(Array.from({ length: messages }, messageOf)));
      }
    },
  });
  const batches = Math.floor((messages * partitions) / 10);
  while (doneAtMs.length < batches) await sleep(100);
  await emulator.stop();
  const from = Math.floor(batches / 3);
  return ((batches - 1 - from) * 10 * eventsAMessage * 1000) / (doneAtMs[batches - 1] - doneAtMs[from]);
}

const [one, eight] = [await rateOf(1, 1), await rateOf(8, 1)];
report(`Eight partitions to one, with ${CALL_MS} ms for each AWS call: events`, eight / one, {
  atLeast: 5,
  detail: `${Math.round(eight)} and ${Math.round(one)} a second, one in a message`,
});
report('One partition, in frames of 1,000: thousand events a second', (await rateOf(1, 1000)) / 1000);
