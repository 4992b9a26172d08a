import { crashReason } from '../buffers/consumer.js';
import type { QueueSender } from '../buffers/queue-sender.js';
import {
  type DeadDelivery,
  type Delivery,
  isEmpty,
  type Leftovers,
  noLeftovers,
  timeOfLineage,
} from '../engine/delivery.js';
import type { Engine } from '../engine/engine.js';
import { eventIdOf, renewed } from '../engine/event-id.js';
import { messageOf } from '../failure.js';
import type { Logger } from '../log.js';
import { type Commit, checkReadable, emptyCommit, type Facts, writeCommit } from './commit.js';
import { withHeldEvents } from './held-events.js';
import { partitionName } from './layout.js';
import { Ledger, type LedgerPlace, MOST_RECORDS } from './ledger.js';
import { Seen } from './seen.js';
import { asideKeyOf, deadLettersOf, reasonsOf, setAside } from './set-aside.js';
import { StateLog } from './state-log.js';
import { StepMemory } from './step-memory.js';
import { CRASHES_ALONE, SUSPECTS_AT_ONCE, Suspects } from './suspects.js';
import { comingWake, isTick, wakeUp } from './wake-ups.js';

/** After a wake-up that could not be run, so that the dead letters of the next ones come slowly. */
const WAKE_AGAIN_MS = 60_000;

export interface WriterOptions extends LedgerPlace {
  readonly engine: Engine;
  readonly sender: QueueSender;
  readonly log: Logger;
}

export interface Care {
  /** One of the events may be what crashed an earlier try. */
  readonly isSuspect?: boolean | undefined;
  /** No commit but the first is begun after this. */
  readonly deadlineMs?: number | undefined;
}

/** The partition has been replaced by those of another generation. */
export class Sealed extends Error {}

class Unsaveable extends Error {}

/** Events that have not been counted, with what has been of their lineages. */
interface Fresh {
  readonly deliveries: readonly Delivery[];
  readonly seen: ReadonlyMap<string, Seen>;
}

/** It needs a new identity: its old one is marked as counted, so it would be skipped when it comes back. */
function asNewEvent(delivery: Delivery): Delivery {
  return { ...delivery, ...renewed(delivery) };
}

/**
 * The one writer of a partition. What changed, the events that it has counted and the output that it owes are saved in
 * one conditional write, so a crash between any two calls neither loses an event nor counts one twice.
 */
export class PartitionWriter {
  private readonly stored: StateLog;
  private readonly ledger: Ledger;
  private readonly memory: StepMemory;
  private readonly suspects: Suspects;
  /** Whether the step remembers what is stored. It does not while a change is not yet saved. */
  private isInStep = false;
  private marks = { known: new Map<string, number>(), set: new Map<string, number>() };

  constructor(private readonly options: WriterOptions) {
    const { store, step, layout, partition, engine } = options;
    this.stored = new StateLog(store, partitionName(step, layout, partition));
    this.suspects = new Suspects(store, `trying:${this.stored.name}`);
    this.ledger = new Ledger(options);
    this.memory = new StepMemory(engine, {
      get: (key) => this.marks.known.get(this.ledger.hashOfMark(key)),
      set: (key, expiresAtMs) => {
        const [hash, finite] = [this.ledger.hashOfMark(key), Math.min(expiresAtMs, Number.MAX_SAFE_INTEGER)];
        for (const marks of [this.marks.known, this.marks.set]) marks.set(hash, finite);
      },
    });
  }

  /** Returns how many of the events, from the first on, are safe. */
  async take(deliveries: readonly Delivery[], { isSuspect, deadlineMs = Infinity }: Care): Promise<number> {
    // An event that is marked as counted must also be processed, so the engine has no deadline.
    this.options.engine.setDeadline(Infinity);
    await this.catchUp();
    const suspects = isSuspect ? await this.suspects.load() : undefined;
    let done = 0;
    do {
      const some = deliveries.slice(
        done,
        done + this.fitting(deliveries.slice(done), suspects ? SUSPECTS_AT_ONCE : Infinity),
      );
      await this.takeAtOnce(some, suspects);
      done += some.length;
    } while (done < deliveries.length && Date.now() < deadlineMs);
    return done;
  }

  private async catchUp(): Promise<void> {
    const { stored } = this;
    await stored.catchUp();
    if (stored.contents.facts.sealed) {
      const hint = 'if that has stopped, run it again';
      throw new Sealed(`the state of ${this.options.step} is being changed by a \`groundwire\` command; ${hint}`);
    }
    await stored.claim();
    await this.sendOutbox();
    const changed = stored.takeChanged();
    this.isInStep &&= changed !== undefined && this.memory.follow(changed, stored.contents);
    await this.restore();
  }

  private async restore(): Promise<void> {
    if (this.isInStep) return;
    const { stored, memory, options } = this;
    const { misfits, changes } = await memory.load(stored.contents);
    if (changes.length > 0) {
      const key = asideKeyOf(stored);
      if (misfits.length > 0) await setAside(options.store, key, options.step, misfits);
      const dead = deadLettersOf(memory.stepName, key, misfits.map(withHeldEvents));
      const held = Math.max(0, (stored.contents.facts.held ?? 0) - (memory.pipeline?.held() ?? 0));
      const facts = { ...stored.contents.facts, held: memory.pipeline?.held() || undefined };
      const lines = memory.takeChanges(stored.contents, changes);
      await stored.commit({ ...emptyCommit(facts), lines, outbox: { ...noLeftovers(), dead } });
      this.countDead(dead.length);
      if (misfits.length > 0) {
        options.log.error(
          `saved state of ${options.step} no longer fits it (${reasonsOf(misfits)}); that part, with ${held} events in ` +
            `open windows, is set aside as ${key}, and ${dead.length} that it held whole are dead letters`,
        );
      }
    }
    this.isInStep = true;
    await this.sendOutbox();
  }

  /** How many of these events one commit takes, so that it has few records to look up and to file. */
  private fitting(deliveries: readonly Delivery[], most: number): number {
    const size = Math.min(deliveries.length, most, this.memory.pipeline?.state?.markKey ? MOST_RECORDS : Infinity);
    const single = new Set<string>();
    for (let at = 0; at < size; at++) {
      const { lineage } = deliveries[at] as Delivery;
      if (lineage === deliveries[at - 1]?.lineage || timeOfLineage(lineage) !== undefined) continue;
      if (single.add(lineage).size > MOST_RECORDS) return at;
    }
    return size;
  }

  private async takeAtOnce(all: readonly Delivery[], suspects: Suspects | undefined): Promise<void> {
    const fresh = await this.freshOf(all);
    const { deliveries } = fresh;
    const crashes = deliveries[0] && suspects?.crashesOf(deliveries[0]);
    if (crashes !== undefined && deliveries.length > 1) {
      for (const one of deliveries) await this.takeAtOnce([one], suspects);
    } else if (crashes !== undefined && crashes >= CRASHES_ALONE) {
      await this.giveUp(fresh, crashReason(crashes));
    } else {
      await this.restore();
      await this.runAndCommit(fresh, suspects).catch(async (thrown: unknown) => {
        if (!(thrown instanceof Unsaveable) || deliveries.length === 0) throw thrown;
        if (deliveries.length === 1) return this.giveUp(fresh, thrown.message);
        const half = deliveries.length >> 1;
        for (const some of [deliveries.slice(0, half), deliveries.slice(half)]) await this.takeAtOnce(some, suspects);
      });
    }
  }

  private async freshOf(all: readonly Delivery[]): Promise<Fresh> {
    const seen = await this.ledger.seenOf(new Set(all.map(({ lineage }) => lineage)), this.stored.contents);
    const deliveries = all.filter((delivery) => seen.get(delivery.lineage)?.mark(delivery));
    return { deliveries, seen: new Map(deliveries.map(({ lineage }) => [lineage, seen.get(lineage) ?? new Seen()])) };
  }

  private async runAndCommit(fresh: Fresh, suspects: Suspects | undefined): Promise<void> {
    const { stored, ledger, options } = this;
    const filed = fresh.deliveries.length > 0 && ledger.isFilingDue(stored.contents);
    const facts = filed ? await ledger.file(stored.contents) : stored.contents.facts;
    const counts = [...options.engine.nodes.values()].map(({ step, stats }) => [step.name, { ...stats }] as const);
    this.isInStep = false;
    try {
      const run = () => this.run(fresh, { filedAtMs: Date.now(), ...facts }, filed);
      const { commit, text } = await (suspects ? suspects.watch(fresh.deliveries, run) : run());
      const hasNews = fresh.deliveries.length + commit.lines.size > 0 || commit.facts.held !== facts.held;
      if (hasNews || !isEmpty(commit.outbox)) await stored.commit(commit, text);
    } catch (thrown) {
      // The events will be run again, and counted then.
      for (const [name, stats] of counts) Object.assign(options.engine.nodes.get(name)?.stats ?? {}, stats);
      throw thrown;
    }
    this.isInStep = true;
    await this.sendOutbox();
  }

  private async run(fresh: Fresh, facts: Facts, filed: boolean): Promise<{ commit: Commit; text: string }> {
    const { deliveries } = fresh;
    this.marks = {
      known: await this.ledger.marksOf(this.markHashesOf(deliveries), this.stored.contents),
      set: new Map(),
    };
    const outbox = asOutbox(await this.options.engine.run(deliveries), deliveries);
    try {
      const wakeAtMs = this.addWake(outbox, deliveries);
      const { stepName, pipeline } = this.memory;
      const entryStep = stepName === this.options.step ? undefined : stepName;
      const commit: Commit = {
        ...{ filed, outbox, seen: storedSeen(fresh), marks: Object.fromEntries(this.marks.set) },
        facts: { ...facts, wakeAtMs, entryStep, held: pipeline?.held() || undefined },
        lines: this.memory.takeChanges(this.stored.contents),
      };
      const text = writeCommit(commit);
      checkReadable(text);
      return { commit, text };
    } catch (thrown) {
      throw new Unsaveable(`the state or the output that it led to cannot be saved: ${messageOf(thrown)}`);
    }
  }

  private markHashesOf(deliveries: readonly Delivery[]): Set<string> {
    const state = this.memory.pipeline?.state;
    const hashes = new Set<string>();
    for (const { port, event } of state?.markKey ? deliveries.filter((one) => !isTick(one)) : []) {
      try {
        const key = state?.markKey?.(port, event);
        if (key !== undefined) hashes.add(this.ledger.hashOfMark(key));
      } catch {
        // The step will fail on it in the same way, and say why.
      }
    }
    return hashes;
  }

  /** Counts an event without running it, and makes a dead letter of it in the same write. */
  private async giveUp(fresh: Fresh, why: string): Promise<void> {
    const { stored, options } = this;
    const reason = options.engine.redact(why);
    const dead = fresh.deliveries.map(
      (one): DeadDelivery => ({ reason, delivery: asNewEvent({ ...one, attempts: 1 }) }),
    );
    const outbox = { ...noLeftovers(), dead };
    await this.restore();
    const wakeAtMs = this.addWake(outbox, fresh.deliveries, fresh.deliveries.some(isTick) ? WAKE_AGAIN_MS : 0);
    await stored.commit({ ...emptyCommit({ ...stored.contents.facts, wakeAtMs }), seen: storedSeen(fresh), outbox });
    this.countDead(dead.length);
    options.log.error(`dead letter at ${options.step}: ${reason}`);
    await this.sendOutbox();
  }

  private countDead(count: number): void {
    const stats = this.options.engine.nodes.get(this.memory.stepName)?.stats;
    if (stats) stats.deadLettered += count;
  }

  /** Adds a wake-up unless one is coming in time. Returns when the next one is due. */
  private addWake(outbox: Leftovers, taken: readonly Delivery[], leastWaitMs = 0): number | undefined {
    const { wakeAtMs, entryStep = this.options.step } = this.stored.contents.facts;
    // One that was sent to a name that the step no longer has will not arrive.
    const comingAtMs = entryStep === this.memory.stepName ? comingWake(wakeAtMs, taken) : undefined;
    const deadlineNs = this.memory.pipeline?.nextDeadline();
    if (deadlineNs === undefined) return comingAtMs;
    const atMs = Math.max(Number(deadlineNs / 1_000_000n), Date.now() + leastWaitMs) + 1;
    if (comingAtMs !== undefined && comingAtMs <= atMs) return comingAtMs;
    outbox.waiting.push(wakeUp(this.memory.stepName, this.options.partition, atMs));
    return atMs;
  }

  private async sendOutbox(): Promise<void> {
    if (isEmpty(this.stored.contents.outbox)) return;
    await this.options.sender.store(this.stored.contents.outbox);
    await this.stored.noteSent();
  }
}

function storedSeen({ seen }: Fresh): Commit['seen'] {
  return Object.fromEntries(Array.from(seen, ([lineage, counted]) => [lineage, counted.toStored()]));
}

/** A retry differs from what was counted by its attempts. An event that waits untried does not. */
function asOutbox({ forwarded, waiting, dead }: Leftovers, taken: readonly Delivery[]): Leftovers {
  const idOf = (delivery: Delivery): string => `${eventIdOf(delivery)} ${delivery.attempts}`;
  const counted = new Set(waiting.length > 0 ? taken.map(idOf) : []);
  return {
    forwarded,
    waiting: waiting.map((one) => (counted.has(idOf(one)) ? asNewEvent(one) : one)),
    dead: dead.map(({ delivery, reason }) => ({ reason, delivery: asNewEvent(delivery) })),
  };
}
