import type { AppStore } from '../../local/store/app-store.js';
import { LocalState, stepsWithState } from '../../local/store/local-state.js';
import { DEAD_LETTERS, storeWriter } from '../../local/store/store.js';
import { sendDeadLetters } from '../../shared/buffers/queue-sender.js';
import { isAsideOf, type KeptStep } from './saved-states.js';

export function localSteps(app: AppStore, isShared: boolean): KeptStep[] {
  const store = new LocalState(async () => app);
  const deadLetters = storeWriter(async (messages) => void app.send(DEAD_LETTERS, messages));
  return stepsWithState(app).map((step) => ({
    ...{ store, step, blobs: undefined, app: isShared ? app.name : undefined },
    asideKeys: async () => app.recordNames('aside').filter((key) => isAsideOf(step, key)),
    sendDeadLetters: (dead) => sendDeadLetters(deadLetters, dead),
    // A run does this for each of its keepers as it starts, and else with the next event.
    wake: async () => {},
  }));
}
