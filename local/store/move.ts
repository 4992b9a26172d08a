import type { AppStore } from './app-store.js';
import { runningApps } from './claims.js';
import { LATER_GENERATION, stepsWithState } from './local-state.js';
import type { MessageKey } from './store.js';

const PART_OF_STATE = /^(?:layout|part|log|sent|trying):/;

/** Which app's state goes on, where both have one for a step. */
export type KeptState = 'from' | 'to';

export interface Moved {
  readonly events: number;
  readonly records: number;
}

/** Moves messages, each with the record of its progress through a FIFO buffer. Call it inside `Store.write`. */
export function moveMessages(from: AppStore, to: AppStore, queue: string, keys: readonly MessageKey[]): void {
  for (const key of keys) {
    const id = from.store.move(key, to.keyOf(queue));
    if (id !== undefined) moveRecord(from, to, `progress:${id}`);
  }
}

/** Moves a record, unless the other app has one of that name. Call it inside `Store.write`. */
export function moveRecord(from: AppStore, to: AppStore, name: string, newName: string = name): void {
  const { records } = from.store;
  const record = records.get(from.keyOf(name));
  if (record === undefined || records.doesExist(to.keyOf(newName))) return;
  records.putSync(to.keyOf(newName), record);
  records.removeSync(from.keyOf(name));
}

/** Gives all that one app has stored to another, in one transaction. State that does not go on is set aside. */
export function moveApp(from: AppStore, to: AppStore, kept: KeptState | undefined): Moved {
  const { store } = from;
  const running = runningApps(store);
  const busy = [from, ...(kept === 'from' ? [to] : [])].find(({ name }) => running.has(name));
  if (busy) throw new Error(`\`${busy.name}\` is running; stop it first`);
  const names = from.recordNames();
  // A step's layout says which head is its state, so neither may stay without the other.
  const shared = stepsWithState(from).filter((step) => stepsWithState(to).includes(step));
  const loser = kept === 'from' ? to : from;
  const laterHeadsOf = (step: string): string[] =>
    loser.recordNames('state').filter((name) => name.replace(LATER_GENERATION, '') === `state:${step}`);
  const clashesOf = (): string[] => [
    ...new Set([
      ...shared.flatMap((step) => [`state:${step}`, `layout:${step}`, ...laterHeadsOf(step)]),
      ...names.filter((name) => store.records.doesExist(to.keyOf(name))),
    ]),
  ];
  const [clash] = clashesOf();
  if (clash !== undefined && kept === undefined) {
    throw new Error(
      `both apps have saved ${clash}; choose with \`--state from\` or \`--state to\`, and the other is set aside`,
    );
  }
  return store.write(() => {
    for (const name of clashesOf()) moveRecord(loser, to, name, `aside:${name}:${Date.now()}`);
    for (const name of names) moveRecord(from, to, name);
    let events = 0;
    for (const queue of from.queues()) {
      events += from.depth(queue).events;
      moveMessages(from, to, queue, from.keysIn(queue));
    }
    return { events, records: names.filter((name) => !PART_OF_STATE.test(name)).length };
  });
}
