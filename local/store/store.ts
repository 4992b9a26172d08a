import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Database, RootDatabase } from 'lmdb';
import type { Wrapping } from '../../shared/buffers/envelope.js';
import type { IncomingMessage, OutgoingMessage, QueueWriter } from '../../shared/buffers/queue.js';
import { messageOf } from '../../shared/failure.js';

export const DEAD_LETTERS = '@dead';
export const STATE_QUEUE = '@state:';
export const SPOOL_QUEUE = '@unsent:';
export const JOURNAL_QUEUE = '@batched:';
/** Format 1 is format 2 without any app, so it opens as it is. */
const STORE_VERSION = 2;
const STORE_FILE = 'store.mdb';

export type MessageKey = [queue: string, dueMs: number, sequence: number];

interface MessageInfo {
  readonly events: number;
  readonly bytes: number;
  readonly sentAtMs: number;
  readonly receiveCount: number;
}

export interface Depth {
  readonly events: number;
  readonly bytes: number;
}

export interface StoredMessage extends IncomingMessage {
  readonly key: MessageKey;
}

/** The store takes messages of any size, and compressing them would only cost time. */
export const STORE_WRAPPING: Wrapping = { maxBytes: Infinity, compress: false, blobs: undefined };

export function storeWriter(send: QueueWriter['send']): QueueWriter {
  return { ...STORE_WRAPPING, send };
}

class StoreError extends Error {}

/**
 * The queues, dead letters and state of `run`, in one LMDB file that several processes can share. Each change is one
 * transaction, and is on disk when its call returns.
 */
export class Store {
  /** Small records under their own keys: the version, state, and who is running. */
  readonly records: Database<unknown, string>;
  private readonly infos: Database<MessageInfo, MessageKey>;
  private readonly bodies: Database<string, number>;
  private readonly depths: Database<Depth, string>;

  private constructor(
    private readonly root: RootDatabase,
    readonly dir: string,
  ) {
    this.records = root.openDB({ name: 'records', encoding: 'json' });
    this.infos = root.openDB({ name: 'messages', encoding: 'json' });
    this.bodies = root.openDB({ name: 'bodies', encoding: 'string' });
    this.depths = root.openDB({ name: 'depths', encoding: 'json' });
  }

  static exists(dir: string): boolean {
    return existsSync(join(dir, STORE_FILE));
  }

  static async open(dir: string): Promise<Store> {
    const { open } = await import('lmdb');
    let store: Store;
    try {
      mkdirSync(dir, { recursive: true, mode: 0o700 });
      store = new Store(open({ path: join(dir, STORE_FILE), overlappingSync: false }), dir);
    } catch (thrown) {
      throw storeError(dir, thrown);
    }
    const version = store.records.get('version');
    if (version === undefined) store.upgrade();
    else if (version !== 1 && version !== STORE_VERSION)
      throw new StoreError(`${dir} is in format ${version}, from a later release`);
    return store;
  }

  /** From now on, a release that cannot tell apps apart refuses the store. */
  upgrade(): void {
    this.write(() => this.records.putSync('version', STORE_VERSION));
  }

  /** The sequence number of the last message that was sent to any queue. */
  get lastSequence(): number {
    return (this.records.get('sequence') as number | undefined) ?? 0;
  }

  write<T>(change: () => T): T {
    try {
      return this.root.transactionSync(change);
    } catch (thrown) {
      throw storeError(this.dir, thrown);
    }
  }

  send(queue: string, messages: readonly OutgoingMessage[]): MessageKey[] {
    if (messages.length === 0) return [];
    return this.write(() => {
      let sequence = this.lastSequence;
      const sentAtMs = Date.now();
      const keys = messages.map(({ body, events, delayMs }) => {
        const info = { events, bytes: body.length, sentAtMs, receiveCount: 0 };
        // What is due at once keeps its order even if the clock is set back.
        const key: MessageKey = [queue, delayMs > 0 ? sentAtMs + delayMs : 0, ++sequence];
        this.infos.putSync(key, info);
        this.bodies.putSync(sequence, body);
        this.changeDepth(queue, info, 1);
        return key;
      });
      this.records.putSync('sequence', sequence);
      return keys;
    });
  }

  /** The queues that hold anything. */
  depthsByQueue(): Map<string, Depth> {
    return new Map(this.depths.getRange().map(({ key, value }) => [key, value] as const));
  }

  depth(queue: string): Depth {
    return this.depths.get(queue) ?? { events: 0, bytes: 0 };
  }

  /** The keys of the first messages that are due by then, leaving out those that `isTaken`. */
  due(queue: string, byMs: number, most: number, isTaken: (sequence: number) => boolean = () => false): MessageKey[] {
    const keys: MessageKey[] = [];
    for (const key of this.infos.getKeys({ start: [queue, 0], end: [queue, byMs + 1] })) {
      if (!isTaken(key[2]) && keys.push(key) === most) break;
    }
    return keys;
  }

  keysIn(queue: string): MessageKey[] {
    return this.due(queue, Number.MAX_SAFE_INTEGER - 1, Infinity);
  }

  has(key: MessageKey): boolean {
    return this.infos.doesExist(key);
  }

  receiveCount(key: MessageKey): number {
    return this.infos.get(key)?.receiveCount ?? 0;
  }

  /** Puts a message in another queue with its id, due time and receive count. Call it inside `write`. */
  move(key: MessageKey, queue: string): string | undefined {
    const info = this.infos.get(key);
    if (info === undefined) return undefined;
    this.infos.removeSync(key);
    this.changeDepth(key[0], info, -1);
    this.infos.putSync([queue, key[1], key[2]], info);
    this.changeDepth(queue, info, 1);
    return idOf(key, info);
  }

  /** The count goes up before the work begins, so that a crash counts too. */
  receive(keys: readonly MessageKey[]): StoredMessage[] {
    return this.write(() => {
      for (const key of keys) {
        const info = this.infos.get(key);
        if (info) this.infos.putSync(key, { ...info, receiveCount: info.receiveCount + 1 });
      }
      return keys.flatMap((key) => this.peek(key) ?? []);
    });
  }

  peek(key: MessageKey): StoredMessage | undefined {
    const [info, body] = [this.infos.get(key), this.bodies.get(key[2])];
    if (info === undefined || body === undefined) return undefined;
    return { key, body, id: idOf(key, info), receiveCount: info.receiveCount, sentAtMs: info.sentAtMs };
  }

  remove(messages: readonly Pick<StoredMessage, 'key'>[]): void {
    if (messages.length === 0) return;
    this.write(() => {
      for (const { key } of messages) {
        const info = this.infos.get(key);
        if (info === undefined) continue;
        this.infos.removeSync(key);
        this.bodies.removeSync(key[2]);
        this.changeDepth(key[0], info, -1);
      }
    });
  }

  close(): Promise<void> {
    return this.root.close();
  }

  private changeDepth(queue: string, { events, bytes }: Depth, sign: 1 | -1): void {
    const before = this.depth(queue);
    const after = { events: before.events + sign * events, bytes: before.bytes + sign * bytes };
    // A wake-up is no event, but its queue must still be read.
    if (after.events > 0 || after.bytes > 0) this.depths.putSync(queue, after);
    else this.depths.removeSync(queue);
  }
}

function idOf([, , sequence]: MessageKey, { sentAtMs }: MessageInfo): string {
  return `${sentAtMs}-${sequence}`;
}

function storeError(dir: string, thrown: unknown): StoreError {
  if (thrown instanceof StoreError) return thrown;
  const message = messageOf(thrown);
  // LMDB reports a write that was cut short as an I/O error.
  const isFull = /ENOSPC|No space left|quota|File too large|Input\/output error/i.test(message);
  return new StoreError(
    `cannot write to the data folder ${dir}: ${isFull ? `its disk is full (${message})` : message}`,
  );
}
