import { createHash } from 'node:crypto';
import { entryOf } from '../../collections.js';
import { firstDelivery, type Identity } from '../../engine/delivery.js';
import { copyEvent, type Event } from '../../event.js';
import { Failure, messageOf, toFailure } from '../../failure.js';
import { withinTime } from '../../waiting.js';
import { mapConcurrently } from '../http/transport.js';
import type { Connector, ConnectorContext } from '../kit/connector.js';
import { deliver, type Item, settle } from '../kit/write.js';
import { openBucket } from './bucket.js';
import { fieldAt, fillKey } from './key-template.js';
import { type Encoded, objectFormat } from './object-format.js';
import type { S3SinkConfig } from './options.js';
import { nanosOf, toMillis } from './times.js';
import { noteTriedObjects, triedObjectOf } from './tried-objects.js';

const MOST_EVENTS = 50_000;
const PARALLEL_CALLS = 16;
const MAX_KEY_BYTES = 1024;
const HASH_LENGTH = 32;
const WRITE_TIMEOUT_MS = 10_000;
/** The sink gives up before the engine does, since only it can tell which object each event was in. */
const OWN_TIMEOUT_MS = WRITE_TIMEOUT_MS - 1000;

interface Row extends Encoded {
  /** The filled `key`. */
  readonly stem: string;
  readonly identity: string;
  /** The object that S3 was last asked to store this event in. */
  tried: string | undefined;
}

export function openS3Sink(config: S3SinkConfig, context: ConnectorContext): Connector {
  const bucket = openBucket(config, context);
  const format = objectFormat(config, context.format);

  function timeOf({ value, ingestNs }: Event): bigint {
    try {
      return config.time ? nanosOf(fieldAt(value, config.time), config.epochUnit) : ingestNs;
    } catch (thrown) {
      throw new Error(`\`${config.time?.join('.')}\` gives no date for the key: ${messageOf(thrown)}`);
    }
  }

  async function rowOf(event: Event, identity: Identity): Promise<Row> {
    const stem = fillKey(config.key, event.value, toMillis(timeOf(event)));
    const bytes = Buffer.byteLength(stem + config.extension) + HASH_LENGTH;
    if (bytes > MAX_KEY_BYTES) throw new Error(`the key would have ${bytes} bytes, and S3 takes ${MAX_KEY_BYTES}`);
    const { data, cells } = await format.encode(event);
    const { lineage, index, path } = identity;
    return { data, cells, stem, identity: `${lineage} ${index} ${path}`, tried: triedObjectOf(event, identity) };
  }

  /** The same events give the same name in any order, and no other events give it. */
  function nameOf(stem: string, rows: readonly Row[]): string {
    const hash = createHash('sha256');
    const sorted = rows.toSorted((a, b) => Number(a.identity > b.identity) - Number(a.identity < b.identity));
    for (const { identity, data } of sorted) hash.update(`${identity} ${data.length}\n`).update(data);
    return stem + hash.digest('hex').slice(0, HASH_LENGTH) + config.extension;
  }

  function isStored(key: string, signal: AbortSignal): Promise<boolean> {
    return bucket.has(key, signal).catch((thrown: unknown) => {
      // Without the right to list, a second copy is better than none.
      if (thrown instanceof Failure && thrown.culprit === 'permission') return false;
      throw thrown;
    });
  }

  async function store(rows: readonly Row[], signal: AbortSignal): Promise<void> {
    const { stem, tried } = rows[0] as Row;
    if (tried !== undefined && (await isStored(tried, signal))) return;
    const key = nameOf(stem, rows);
    const body = await format.join(rows);
    signal.throwIfAborted();
    for (const row of rows) row.tried = key;
    await bucket.create(key, body, format.contentType, signal);
  }

  /** Events that were tried together stay apart from others, and so get the same name while the first try may still land. */
  async function send(items: Item<Row>[], signal: AbortSignal): Promise<void> {
    const objects = new Map<string, Item<Row>[]>();
    for (const item of items) entryOf(objects, `${item.content.tried} ${item.content.stem}`, () => []).push(item);
    await mapConcurrently([...objects.values()], PARALLEL_CALLS, async (members) => {
      if (signal.aborted) return;
      const rows = members.map(({ content }) => content);
      settle(members, await store(rows, signal).then(() => 'delivered' as const, toFailure));
    });
  }

  return {
    maxBatch: MOST_EVENTS,
    gathers: true,
    writeTimeoutMs: WRITE_TIMEOUT_MS,
    async write(events, signal, _port, _repeated, identities) {
      const startMs = Date.now();
      // Two deliveries can share one event, so each gets a copy by which it is known.
      const copies = events.map((event) => copyEvent(event));
      const known = new Map(copies.map((event, at) => [event, identities?.[at] ?? firstDelivery('', '', event)]));
      const identityOf = (whole: Event): Identity => known.get(whole) as Identity;
      const rows = new Map<Event, Row>();
      const outcomes = await deliver<Row>(copies, {
        async prepare(event, whole) {
          const row = await rowOf(event, identityOf(whole));
          rows.set(event, row);
          return [row];
        },
        send: (items) => withinTime(OWN_TIMEOUT_MS - (Date.now() - startMs), signal, (own) => send(items, own)),
      });
      const objectOf = (event: Event): string | undefined => rows.get(event)?.tried;
      return copies.map((whole, at) => noteTriedObjects(outcomes[at], whole, identityOf(whole), objectOf));
    },
    close: bucket.close,
  };
}
