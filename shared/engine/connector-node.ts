import { type Failed, type Made, type Outcome, REPLY_PORT } from '../connectors/kit/connector.js';
import { copyEvent, createEvent, type Event, unbatch, withMembers, withValue } from '../event.js';
import { type Failure, messageOf } from '../failure.js';
import { decodeWhole } from '../formats/decode.js';
import type { Decoded, Reject } from '../formats/format.js';
import type { Chunk } from '../values/bytes.js';
import { storeValue } from '../values/stored.js';
import type { ConnectorHandle } from './connector-handle.js';
import { hashText, mixPath, NARROW_PATHS, RAW_PORT, SENT_PORT } from './delivery.js';
import type { EngineContext } from './engine-context.js';
import type { JobItem } from './job.js';
import { Node } from './node.js';
import type { Pacing } from './pacing.js';
import type { SinkLane } from './sink-lane.js';
import type { ConnectorStep } from './step.js';

/** The port of an item that a source has just read, and that so came in by no port. */
export const SOURCE_PORT = '@source';

export class ConnectorNode extends Node<ConnectorStep> {
  protected readonly onwardPort = 'next';
  /** Events that were read together share their time, which is slow to convert. */
  private lastIngest = { ns: 0n, ms: 0 };

  constructor(
    step: ConnectorStep,
    context: EngineContext,
    readonly handle: ConnectorHandle,
    private readonly lane: SinkLane,
  ) {
    super(step, context);
  }

  accept(item: JobItem): void {
    if (item.port === RAW_PORT) {
      void this.decodeAgain(item);
      return;
    }
    if (item.port === SENT_PORT) {
      this.publish({ ...item, port: SOURCE_PORT }, item.event, 0);
      return;
    }
    if (item.booking === undefined) this.stats.received++;
    // Without `open`, this step only stands in for a server, whose request is over by now.
    if (this.step.open === undefined) this.drop(item, 'the request that it answers is over');
    else if (this.pacing) this.pacing.enter(this, item);
    else this.lane.push(this, item);
  }

  get pacing(): Pacing | undefined {
    return this.lane.pacing;
  }

  /** A sink's replies and errors can be fed back to it. */
  protected override isHop(item: JobItem, port: string): boolean {
    return (port !== 'next' || this.step.isOnLoop === true) && item.port !== SOURCE_PORT;
  }

  /** Sends on an event that the connector brought in. */
  publish(item: JobItem, event: Event, ordinal: number): void {
    this.stats.emitted++;
    if (!this.send(item, 'out', event, ordinal)) this.dropUnlinked(item, 'out');
  }

  reject(item: JobItem, { raw, reason, isUnreadable }: Reject, ordinal: number): void {
    this.stats.errors++;
    const error = createEvent({ error: reason, source: this.step.label, raw });
    if (this.send(item, 'err', error, ordinal)) return;
    const event = createEvent(isUnreadable ? { unreadable: this.context.redactor.redact(reason) } : raw);
    this.deadLetter({ ...item, port: RAW_PORT, event, attempts: 1 }, reason);
  }

  /** Acts on the sink's outcome for an event. */
  conclude(item: JobItem, outcome: Outcome, nowMs: number): void {
    if (outcome === undefined) {
      this.passOn(item, item.event, nowMs);
    } else if ('reply' in outcome) {
      this.sendMade(item, outcome);
      this.conclude(item, outcome.rest, nowMs);
    } else if ('untried' in outcome) {
      const tried = unbatch(item.event).slice(0, -outcome.untried.length);
      this.conclude(partOf(item, tried, 0), outcome.rest, nowMs);
      this.requeue(partOf(item, outcome.untried, tried.length, outcome.untriedIds), 0);
    } else if ('next' in outcome) {
      this.passOn(item, { ...withValue(item.event, outcome.next), value: outcome.next, batch: outcome.batch }, nowMs);
    } else if ('onward' in outcome) {
      this.countDelivered(item, nowMs);
      for (const [at, event] of outcome.onward.entries()) this.send(item, 'next', event, at);
    } else if ('unfinished' in outcome) {
      this.requeue(item, 0);
    } else if ('drop' in outcome) {
      this.drop(item, outcome.reason);
    } else {
      if (outcome.refusal && outcome.failure.permanent) this.publishAll(item, outcome.refusal, item.event.replyTo);
      this.passOnPart(item, outcome);
      this.failed({ ...item, event: outcome.remaining ?? item.event }, outcome.failure, outcome.errorEvents);
    }
  }

  private failed(item: JobItem, failure: Failure, errorEvents?: readonly Event[]): void {
    item.report?.(false);
    const { event } = item;
    const error = this.context.redactor.redact(failure.message);
    this.fail(item, failure, () => errorEvents ?? withValue(event, { error, event: event.value }));
  }

  private sendMade(item: JobItem, { reply, answers = [], drops = [] }: Made): void {
    this.publishAll(item, reply, item.event.replyTo);
    for (const [at, answer] of answers.entries()) this.send(item, REPLY_PORT, answer, at);
    for (const { id, reason } of drops) this.noteDrop(item, reason, id);
  }

  private passOn(item: JobItem, event: Event, nowMs: number): void {
    this.countDelivered(item, nowMs);
    this.send(item, 'next', event);
  }

  private countDelivered(item: JobItem, nowMs: number): void {
    this.stats.delivered++;
    const { ingestNs } = item.event;
    if (ingestNs !== this.lastIngest.ns) this.lastIngest = { ns: ingestNs, ms: Number(ingestNs) / 1e6 };
    this.stats.latencyMs += Math.max(0, nowMs - this.lastIngest.ms);
    if (item.job.isTraced) this.trace.note(item, 'delivered', { event: item.event });
    item.report?.(true);
  }

  /** The members of a batch that were delivered go on down the stack, without waiting for those that failed. */
  private passOnPart(item: JobItem, { remaining, passed }: Failed): void {
    if (remaining === undefined || !this.edges.has('next')) return;
    const failed = new Set(remaining.batch);
    const members = passed ?? unbatch(item.event).filter((member) => !failed.has(member));
    if (members.length === 0) return;
    const part = withMembers(item.event, members);
    // Each part needs an identity of its own, or a stateful step would take the second for a duplicate.
    this.send(item, 'next', part, hashText(storeValue(part.value)) + failed.size);
  }

  /** An answer goes back to whoever asked, so it takes over `replyTo`. */
  private publishAll(item: JobItem, { events, rejects }: Decoded, replyTo: Event['replyTo']): void {
    for (const [at, event] of events.entries()) {
      // A second attempt may get another answer, which is then another event.
      const ordinal = hashText(storeValue(event.value)) + at * NARROW_PATHS;
      this.publish(item, replyTo && !event.replyTo ? copyEvent(event, { replyTo }) : event, ordinal);
    }
    for (const [at, reject] of rejects.entries()) this.reject(item, reject, at);
  }

  private async decodeAgain(item: JobItem): Promise<void> {
    const { unreadable } = item.event.value as { unreadable?: string };
    if (unreadable !== undefined) return this.deadLetter(item, unreadable);
    item.job.retain();
    try {
      this.publishAll(item, await decodeWhole(await this.handle.format(), item.event.value as Chunk), undefined);
    } catch (thrown) {
      this.deadLetter(item, messageOf(thrown));
    }
    item.job.release();
  }
}

/** The members of a batch from `offset` on, under an identity of their own. */
function partOf(item: JobItem, members: readonly Event[], offset: number, ids?: readonly string[]): JobItem {
  const event = withMembers(item.event, members, ids);
  return { ...item, event, path: mixPath(item.path, hashText(storeValue(event.value)) + offset) };
}
