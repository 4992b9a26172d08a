import type { OutgoingMessage } from '../../shared/buffers/queue.js';
import type { Depth, MessageKey, Store } from './store.js';

/** Stands for an app's name on what an earlier release stored, and on what was sent before any app had its buffer. */
export const UNLABELLED = 'unlabelled';
const LABEL = '@app:';
/** The records that are about the whole store. */
const STORE_RECORD = /^(version|sequence|apps|run:\d+)$/;

/** One app's part of the store: the queues and records whose keys start with its label. */
export class AppStore {
  private readonly prefix: string;

  constructor(
    readonly store: Store,
    readonly name: string,
  ) {
    this.prefix = name === UNLABELLED ? '' : `${LABEL}${name}:`;
  }

  /** The store's key for one of this app's queues or records. */
  keyOf(name: string): string {
    return this.prefix + name;
  }

  send(queue: string, messages: readonly OutgoingMessage[]): MessageKey[] {
    return this.store.send(this.keyOf(queue), messages);
  }

  depth(queue: string): Depth {
    return this.store.depth(this.keyOf(queue));
  }

  keysIn(queue: string): MessageKey[] {
    return this.store.keysIn(this.keyOf(queue));
  }

  due(queue: string, byMs: number, most: number, isTaken: (sequence: number) => boolean): MessageKey[] {
    return this.store.due(this.keyOf(queue), byMs, most, isTaken);
  }

  /** The queues that hold anything. */
  queues(): string[] {
    return this.namesOf(this.store.depthsByQueue().keys());
  }

  /** A record's name starts with its kind and a colon. */
  recordNames(kind?: string): string[] {
    const start = kind === undefined ? this.prefix : `${this.prefix}${kind}:`;
    const range = start === '' ? {} : { start, end: `${start.slice(0, -1)};` };
    return this.namesOf(this.store.records.getKeys(range).filter((key) => !STORE_RECORD.test(key)));
  }

  private namesOf(keys: Iterable<string>): string[] {
    const isOwn = (key: string): boolean => (this.prefix === '' ? !key.startsWith(LABEL) : key.startsWith(this.prefix));
    return [...keys].filter(isOwn).map((key) => key.slice(this.prefix.length));
  }
}
