// A write can fail although S3 has stored the object. Its events come back in other company, so each takes along the
// name of that object in its metadata, and is written again only if the object is missing.
import type { Identity } from '../../engine/delivery.js';
import { type Event, unbatch, withMembers, withMeta } from '../../event.js';
import { getKey } from '../../values/value.js';
import type { Outcome } from '../kit/connector.js';

const TRIED = 's3_tried';

/** The metadata goes on to later steps, which the event reaches by another path, and where it must not count. */
export function triedObjectOf({ meta }: Event, { path }: Identity): string | undefined {
  const note = getKey(meta, TRIED);
  return typeof note === 'string' && note.startsWith(`${path} `) ? note.slice(`${path} `.length) : undefined;
}

/** Adds to each failed event the object that it may be in. */
export function noteTriedObjects(
  outcome: Outcome,
  whole: Event,
  { path }: Identity,
  objectOf: (event: Event) => string | undefined,
): Outcome {
  if (outcome === undefined || !('failure' in outcome)) return outcome;
  const withNote = (event: Event): Event => {
    const key = objectOf(event);
    return key === undefined ? event : withMeta(event, { ...event.meta, [TRIED]: `${path} ${key}` });
  };
  if (whole.batch === undefined) return { ...outcome, remaining: withNote(whole), passed: [] };
  const failed = new Set(unbatch(outcome.remaining ?? whole));
  const passed = whole.batch.filter((member) => !failed.has(member));
  return { ...outcome, remaining: withMembers(whole, [...failed].map(withNote)), passed };
}
