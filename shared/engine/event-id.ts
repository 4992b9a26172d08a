import { type Identity, LINEAGE_SIZE, newLineage, timeOfLineage } from './delivery.js';

/** A source's own ids get its step's name in front, so no sender can make a lineage that begins with this. */
const FOLLOWED = 'trace@';

/** The id of an event as its source read it. */
export function sourceIdOf({ lineage, index }: Pick<Identity, 'lineage' | 'index'>): string {
  return `${lineage}:${index}`;
}

/** The same on every retry. It begins with the id of the source's event, which so finds all that was made from it. */
export function eventIdOf(identity: Identity): string {
  return identity.path === 0 ? sourceIdOf(identity) : `${sourceIdOf(identity)}:${identity.path.toString(36)}`;
}

/** For an event whose every step is recorded, whatever the app's `trace` is set to. */
export function followedLineage(): string {
  return FOLLOWED + newLineage();
}

export function isFollowed(lineage: string): boolean {
  return lineage.startsWith(FOLLOWED);
}

/** When the event came in. Missing for an id that is made of a source's own. */
export function timeOfId(id: string): number | undefined {
  const [lineage = ''] = id.slice(isFollowed(id) ? FOLLOWED.length : 0).split(':');
  return timeOfLineage(lineage);
}

/** An identity that no step has seen, and that the event's id still finds. */
export function renewed(identity: Identity): Identity {
  const origin = /^(.*):again-[\da-f]{12}$/.exec(identity.lineage)?.[1] ?? sourceIdOf(identity);
  return { lineage: `${origin}:again-${crypto.randomUUID().slice(-12)}`, index: 0, path: 0 };
}

/** Tells whether an id is the wanted one, that of an event made from it, or that of an event in the wanted request. */
export function idMatcher(wanted: string): (id: string) => boolean {
  const [, lineage, ordinal = 0] = /^([^:+]+):(\d{4,9})$/.exec(wanted) ?? [];
  const block = Math.floor(Number(ordinal) / LINEAGE_SIZE);
  // A large request has a lineage for each block of events.
  const start = block > 0 ? `${lineage}+${block}:${Number(ordinal) % LINEAGE_SIZE}` : wanted;
  return (id) => id.startsWith(start) && /^[:+#]?$/.test(id.charAt(start.length));
}
