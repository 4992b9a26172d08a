import type { Attempt, Connector, Outcome, WriteTime } from '../../../shared/connectors/kit/connector.js';
import { createEvent, type Event, unbatch, withMembers } from '../../../shared/event.js';
import { Failure } from '../../../shared/failure.js';
import type { Value } from '../../../shared/values/value.js';
import type { Fault } from './case-file.js';
import type { TakenEvent } from './sink-requests.js';

/** Wraps or replaces a sink. It fails when the case says so, and records the events that the sink accepted. */
export class SinkDouble {
  /** The events accepted since the case last checked this sink. */
  readonly delivered: Value[] = [];
  /** The same, whole and with their metadata, since it last checked this sink's requests. */
  readonly unrehearsed: TakenEvent[] = [];
  /** A real server that has been given a request, and so must get the answers. */
  server: Connector | undefined;
  reply: Value | undefined;
  private fault: Fault | undefined;
  private failuresLeft = 0;

  setFault(fault: Fault | undefined): void {
    this.fault = fault;
    this.failuresLeft = fault?.times ?? Infinity;
  }

  note(event: Event, attempt?: Attempt): void {
    this.unrehearsed.push({ event, attempt });
    for (const { value } of unbatch(event)) this.delivered.push(value);
  }

  /** Without a `real` connector, the double accepts every event and only records it. */
  connector(real?: Connector): Connector {
    if (real?.retriesAlone) return { ...real, write: this.batchesOf(real) };
    return {
      ...(real && { maxBatch: 1, concurrency: real.concurrency ?? 1, close: async () => real.close?.() }),
      process: async (event, attempt, time) => {
        const outcome = await this.attempt(event, attempt, time, real);
        this.noteIfTaken(event, attempt, outcome);
        return outcome;
      },
    };
  }

  /** A user's batch sink gets those events of a batch that the case has not decided on. */
  private batchesOf(real: Connector): NonNullable<Connector['write']> {
    return async (events, signal, port, repeated, attempts) => {
      const staged = events.map(() => this.staged());
      const isReal = (_: unknown, at: number): boolean => staged[at] === undefined;
      const own = [
        ...((await real.write?.(events.filter(isReal), signal, port, repeated, attempts?.filter(isReal))) ?? []),
      ];
      const outcomes = await Promise.all(staged.map((outcome) => outcome ?? own.shift()));
      for (const [at, event] of events.entries()) this.noteIfTaken(event, attempts?.[at], outcomes[at]);
      return outcomes;
    };
  }

  /** What the case has the sink do with its next event, if anything. */
  private staged(): Promise<Outcome> | undefined {
    if (this.fault && this.failuresLeft-- > 0) {
      const { hang, reason, permanent } = this.fault;
      return hang ? new Promise(() => {}) : Promise.resolve({ failure: new Failure(reason, { permanent }) });
    }
    if (this.reply === undefined) return undefined;
    return Promise.resolve({ reply: { events: [createEvent(this.reply)], rejects: [] } });
  }

  private noteIfTaken(event: Event, attempt: Attempt | undefined, outcome: Outcome): void {
    if (outcome && 'untried' in outcome) {
      this.noteIfTaken(withMembers(event, unbatch(event).slice(0, -outcome.untried.length)), attempt, outcome.rest);
    } else if (!(outcome && ('failure' in outcome || 'unfinished' in outcome))) {
      this.note(event, attempt);
    }
  }

  private async attempt(event: Event, attempt: Attempt, time: WriteTime, real?: Connector): Promise<Outcome> {
    const staged = this.staged();
    const peer = real ?? this.server;
    // Each use of `time` counts as a request, and a sink without a module may take many events in one.
    if (peer === undefined && (staged === undefined || !this.fault?.hang)) return staged;
    if (staged) return time.limit(() => staged);
    if (real?.process) return real.process(event, attempt, time);
    return time.limit(async (signal) => (await peer?.write?.([event], signal, undefined, undefined, [attempt]))?.[0]);
  }
}
