import type { Identity } from './delivery.js';

/** The id of an event as its source read it. */
export function sourceIdOf({ lineage, index }: Pick<Identity, 'lineage' | 'index'>): string {
  return `${lineage}:${index}`;
}

/** The same on every retry. It begins with the id of the source's event, which so finds all that was made from it. */
export function eventIdOf(identity: Identity): string {
  return identity.path === 0 ? sourceIdOf(identity) : `${sourceIdOf(identity)}:${identity.path.toString(36)}`;
}
