import { createReadStream, existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { AppStore } from '../../local/store/app-store.js';
import { runningApps } from '../../local/store/claims.js';
import { DEAD_LETTERS, JOURNAL_QUEUE } from '../../local/store/store.js';
import { traceFilesIn } from '../../local/trace-file.js';
import { readMessage } from '../../shared/buffers/read-message.js';
import { eventIdOf, idMatcher } from '../../shared/engine/event-id.js';
import { DeadLetters } from '../dead-letters/dead-letters.js';
import { localDeadLetterQueue } from '../dead-letters/local-queue.js';
import { type Queued, type TraceSource, termOf } from './source.js';

export function localTraceSource(dataDir: string, apps: readonly AppStore[]): TraceSource {
  return {
    async *lines(terms) {
      for (const file of traceFilesIn(dataDir).filter((one) => existsSync(one))) {
        for await (const line of createInterface({ input: createReadStream(file) })) {
          if (terms.some((term) => line.includes(term))) yield line;
        }
      }
    },
    deadLetters: (id) => new DeadLetters(apps.map(localDeadLetterQueue)).all({ event: id }),
    queued: async (id) => (await Promise.all(apps.map((app) => queuedIn(app, id)))).flat(),
  };
}

async function queuedIn(app: AppStore, id: string): Promise<Queued[]> {
  const [isWanted, term, isRunning] = [idMatcher(id), termOf(id), runningApps(app.store).has(app.name)];
  const found: Queued[] = [];
  for (const queue of app.queues().filter((name) => name !== DEAD_LETTERS && !name.startsWith(JOURNAL_QUEUE))) {
    for (const key of app.keysIn(queue)) {
      const message = app.store.peek(key);
      if (!message?.body.includes(term)) continue;
      const { deliveries } = await readMessage(message, queue, undefined);
      for (const one of deliveries)
        if (isWanted(eventIdOf(one))) found.push({ step: one.step, dueMs: key[1], isRunning });
    }
  }
  return found;
}
