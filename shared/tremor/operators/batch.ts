import { type Event, NO_META, unbatch, withoutText } from '../../event.js';
import type { Value } from '../../values/value.js';
import type { Change, Entry, PartEntries } from '../query/part-entries.js';
import { restoreEvent, savedArray, saveEvent } from '../saved-state.js';
import type { Operator, OperatorOutput, OperatorSpec } from '../types.js';
import { numeric, type TimeUnit, timeoutInNanos } from './support/options.js';

interface Config {
  readonly count: number;
  readonly timeoutNs?: number | undefined;
}

function specIn(unit: TimeUnit): OperatorSpec<Config> {
  return {
    names: ['generic::batch'],
    summary: 'Puts events together, so that a sink writes them in one go.',
    options: (zod) =>
      zod
        .strictObject({
          count: numeric(zod, zod.int().positive()).describe('How many events fill a batch'),
          timeout: timeoutInNanos(zod, unit)
            .nullish()
            .describe(`How long a batch waits after its first event, in ${unit}`),
        })
        .transform(({ count, timeout }) => ({ count, timeoutNs: timeout ?? undefined })),
    outputs: () => ['out'],
    stateful: true,
  };
}

export const spec: OperatorSpec<Config> = /* @__PURE__ */ specIn('nanoseconds');
export const legacySpec: OperatorSpec<Config> = /* @__PURE__ */ specIn('milliseconds');

class Batch implements Operator {
  private events: Event[] = [];
  private readonly count: number;
  private readonly timeoutNs: bigint | undefined;
  /** The batch at the last write, and its length then. */
  private stored = { batch: this.events, length: 0 };

  /** An entry for each event, by its position. */
  readonly entries: PartEntries = {
    common: () => null,
    all: () => this.entriesFrom(0),
    load: (_common, entries) => this.restore(entries.toSorted(([a], [b]) => +a - +b).map(([, event]) => event)),
    takeChanges: () => {
      const { batch, length } = this.stored;
      const changes: Change[] = this.entriesFrom(batch === this.events ? length : 0);
      for (let at = this.events.length; at < length; at++) changes.push([String(at), undefined]);
      this.stored = { batch: this.events, length: this.events.length };
      return changes;
    },
  };

  constructor({ count, timeoutNs }: Config) {
    this.count = count;
    this.timeoutNs = timeoutNs === undefined ? undefined : BigInt(timeoutNs);
  }

  push(event: Event, output: OperatorOutput): void {
    this.tick(event.ingestNs, output);
    for (const member of unbatch(event)) {
      if (this.events.push(withoutText(member)) >= this.count) this.flush(output);
    }
    if (this.events.length > 0) output.hold();
  }

  tick(nowNs: bigint, output: OperatorOutput): void {
    const deadline = this.nextDeadline();
    if (deadline !== undefined && nowNs >= deadline) this.flush(output);
  }

  nextDeadline(): bigint | undefined {
    const first = this.events[0];
    return first === undefined || this.timeoutNs === undefined ? undefined : first.ingestNs + this.timeoutNs;
  }

  openBatch(): readonly Event[] {
    return this.events;
  }

  flush(output: OperatorOutput): void {
    const batch = this.events;
    if (batch.length === 0) return;
    this.events = [];
    const { ingestNs, origin } = batch[0] as Event;
    const waiting = new Set(batch.flatMap((event) => event.replyTo ?? []));
    const replyTo = waiting.size > 0 ? [...waiting] : undefined;
    output.emit('out', { value: batch.map((event) => event.value), meta: NO_META, ingestNs, origin, replyTo, batch });
  }

  held(): number {
    return this.events.length;
  }

  private entriesFrom(start: number): Entry[] {
    return this.events.slice(start).map((event, at) => [String(start + at), saveEvent(event)]);
  }

  save(): Value {
    return this.events.map(saveEvent);
  }

  restore(saved: Value): void {
    this.events = savedArray(saved).map(restoreEvent);
  }
}

export function create(config: Config): Operator {
  return new Batch(config);
}
