import { sendDeadLetters } from '../shared/buffers/queue-sender.js';
import type { Logger } from '../shared/log.js';
import { readPartitions, resetState } from '../shared/state/generations.js';
import { heldEventsOf } from '../shared/state/held-events.js';
import { readLayout } from '../shared/state/layout.js';
import type { LocalBuffers } from './local-buffers.js';
import { stepsWithState } from './store/local-state.js';
import { STATE_QUEUE } from './store/store.js';

/**
 * Makes dead letters of the events that a removed step holds whole, as of those that wait for it. A state that holds
 * none stays where it is, in case the step comes back.
 */
export async function releaseRemovedState(
  { queues, state: store, sender }: LocalBuffers,
  isKept: (step: string) => boolean,
  log: Logger,
): Promise<void> {
  const app = queues.openedStore;
  for (const step of app ? stepsWithState(app) : []) {
    const layout = !isKept(step) && queues.isOurs(STATE_QUEUE + step) && (await readLayout(store, step));
    const state = { store, step, blobs: undefined };
    const logs = layout ? await readPartitions(state, layout) : [];
    if (!logs.some(({ contents }) => heldEventsOf(contents.entries()).length > 0)) continue;
    const reason = `the app no longer has the stateful step \`${step}\``;
    const { asides, deadLetters } = await resetState(state, { reason }, (dead) =>
      sendDeadLetters(sender.routes.deadLetters, dead),
    );
    log.error(
      `${reason}: its state is set aside as ${asides.join()}, and ${deadLetters} held event(s) are dead letters`,
    );
  }
}
