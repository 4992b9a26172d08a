import { blobOf, UnreadableError, wrap } from '../buffers/envelope.js';
import { isEmpty, noLeftovers } from '../engine/delivery.js';
import {
  type Head,
  nextParts,
  readHead,
  readParts,
  readWholeState,
  removeParts,
  textIn,
  versionOf,
  writeHead,
  writePart,
} from './checkpoint.js';
import { type Commit, readCommit, writeCommit } from './commit.js';
import { Contents } from './contents.js';
import { shortId } from './layout.js';
import type { StateRecord, StateStore } from './state-store.js';

/** Commit `n` replaces commit `n - SLOTS`. Nothing is deleted, so a writer that is behind can never find a free place. */
const SLOTS = 64;
export const COMMITS_A_CHECKPOINT = 60;
/** More than this in the log would make a cold start slow. */
const MOST_LOGGED_SIZE = 8 * 1024 * 1024;
const SLOTS_WHEN_BEHIND = 8;

/**
 * The stored state of one partition: a checkpoint, and the commits after it. A commit is one write of what changed,
 * which succeeds only for the first writer of its version.
 */
export class StateLog {
  contents = new Contents();
  /** Missing until the state is stored in this format. It may be older than the stored head. */
  private head: Head | undefined;
  /** The record that the first head will replace. */
  private replaced: StateRecord | undefined;
  /** The commits that were read or written since the head. */
  private logged: { version: number; size: number; blob: string | undefined }[] = [];
  private wasBehind = true;
  /** The entries that others have changed. Missing if that may be any. */
  private changed: Set<string> | undefined;

  constructor(
    private readonly store: StateStore,
    readonly name: string,
    private readonly headKey = `state:${name}`,
  ) {}

  /** Reads what others have written, and writes nothing. */
  async catchUp(): Promise<void> {
    if (this.head === undefined) await this.loadCheckpoint();
    const from = this.contents.version;
    for (let width = this.wasBehind ? SLOTS_WHEN_BEHIND : 1; this.head; width = Math.min(width * 8, SLOTS)) {
      if (await this.readCommits(width)) break;
    }
    this.wasBehind = this.contents.version > from;
  }

  /** The ids of the entries that others have changed since the last call, if that is known. */
  takeChanged(): ReadonlySet<string> | undefined {
    const { changed } = this;
    this.changed = new Set();
    return changed;
  }

  /** Stores a first head. From then on, a keeper of format 1 can no longer write. */
  async claim(): Promise<void> {
    if (this.head === undefined) await this.begin(this.contents);
  }

  /** Makes `contents` the state, with a log of its own, in place of the record that was there. */
  async begin(contents: Contents): Promise<void> {
    const { replaced } = this;
    const part = await writePart(this.store, this.name, contents.since(), { to: contents.version, level: 0 });
    const head = { log: shortId(), parts: [part] };
    await this.store.putNextVersion(this.headKey, { version: (replaced?.version ?? 0) + 1, body: writeHead(head) });
    const blob = replaced && blobOf(replaced.body);
    [this.contents, this.head, this.replaced] = [contents, head, undefined];
    if (blob !== undefined) await removeParts(this.store, [{ blob }]);
  }

  /** Replaces the outbox, so that must have been sent or be part of `commit`. */
  async commit(commit: Commit, text: string = writeCommit(commit)): Promise<void> {
    await this.claim();
    if (this.isCheckpointDue()) await this.checkpoint();
    const version = this.contents.version + 1;
    const body = await wrap('state', text, this.store);
    await this.store.putLaterVersion(this.slotOf(version), { version, body });
    this.contents.apply(commit, version);
    this.logged.push({ version, size: text.length, blob: blobOf(body) });
  }

  /** Without this note, the next instance would send the outbox again. */
  async noteSent(): Promise<void> {
    await this.store.putExpiring(this.sentKey, { version: this.contents.version, body: '-' }, Infinity);
    this.contents.outbox = noLeftovers();
  }

  private get sentKey(): string {
    return `sent:${this.name}:${this.head?.log}`;
  }

  private slotOf(version: number): string {
    return `log:${this.name}:${this.head?.log}:${version % SLOTS}`;
  }

  /** Returns whether it has reached the end of the log. */
  private async readCommits(width: number): Promise<boolean> {
    const slots = Array.from({ length: width }, (_, at) => this.slotOf(this.contents.version + 1 + at));
    const mayOwe = width > 1 || !isEmpty(this.contents.outbox);
    const records = await this.store.read(mayOwe ? [...slots, this.sentKey] : slots);
    for (const slot of slots) {
      const [record, version] = [records.get(slot), this.contents.version + 1];
      if (record === undefined || record.version < version) {
        if (records.get(this.sentKey)?.version === version - 1) this.contents.outbox = noLeftovers();
        return true;
      }
      const text =
        record.version === version ? await textIn(this.store, record.body, slot).catch(unlessGone) : undefined;
      if (text === undefined) {
        await this.loadCheckpoint();
        if (this.contents.version < version) throw new UnreadableError(`${slot} is damaged`);
        return false;
      }
      this.apply(readCommit(text), version);
      this.logged.push({ version, size: text.length, blob: blobOf(record.body) });
    }
    return false;
  }

  private apply(commit: Commit, version: number): void {
    this.contents.apply(commit, version);
    if (this.changed) for (const id of commit.lines.keys()) this.changed.add(id);
  }

  /** Reads only the parts that are newer than what is in memory. */
  private async loadCheckpoint(): Promise<void> {
    const { store, headKey, name } = this;
    const record = (await store.read([headKey])).get(headKey);
    const head = record && readHead(record.body);
    if (head === undefined) {
      const contents = new Contents();
      if (record) contents.apply(await readWholeState(store, record.body, name), record.version);
      // Records that an earlier state of this name has filed must not seem to be later than ours.
      else contents.version = Date.now();
      [this.contents, this.changed, this.head, this.replaced] = [contents, undefined, undefined, record];
      return;
    }
    const { version } = this.contents;
    const goesOn = head.log === this.head?.log && (head.parts[0]?.to ?? 0) <= version;
    const parts = goesOn ? head.parts.filter(({ to }) => to > version) : head.parts;
    const commits = await readParts(store, parts);
    if (!goesOn) [this.contents, this.changed, this.replaced] = [new Contents(), undefined, undefined];
    for (const [at, { to }] of parts.entries()) this.apply(commits[at] as Commit, to);
    this.setHead(head);
  }

  private setHead(head: Head): void {
    this.head = head;
    this.logged = this.logged.filter(({ version }) => version > versionOf(head));
    this.contents.forgetRemovals(head.parts[0]?.to ?? 0);
  }

  private get loggedSize(): number {
    return this.logged.reduce((sum, { size }) => sum + size, 0);
  }

  private isCheckpointDue(): boolean {
    const commits = this.contents.version - versionOf(this.head as Head);
    return commits >= COMMITS_A_CHECKPOINT || this.loggedSize >= MOST_LOGGED_SIZE;
  }

  /** The head is replaced only if it is still the one that was read, so no head names a part that another removed. */
  private async checkpoint(): Promise<void> {
    const { store, headKey, contents } = this;
    const record = (await store.read([headKey])).get(headKey);
    const head = record && readHead(record.body);
    if (!record || !head || head.log !== this.head?.log || versionOf(head) > contents.version)
      throw new Error(`another process has written ${headKey}`);
    this.setHead(head);
    if (!this.isCheckpointDue()) return;

    const { kept, level } = nextParts(head.parts, this.loggedSize);
    const part = await writePart(store, this.name, contents.since(kept.at(-1)?.to), { to: contents.version, level });
    const next = { log: head.log, parts: [...kept, part] };
    await store.putNextVersion(headKey, { version: record.version + 1, body: writeHead(next) });
    const unneeded = [...head.parts.slice(kept.length), ...this.logged.filter(({ blob }) => blob !== undefined)];
    this.setHead(next);
    await removeParts(store, unneeded);
  }
}

/** A checkpoint removes the blobs of the commits that it covers. */
function unlessGone(thrown: unknown): undefined {
  if (!(thrown instanceof UnreadableError)) throw thrown;
}
