import type { Attempt, Connector, Outcome, WriteTime } from '../../../shared/connectors/kit/connector.js';
import { createEvent, type Event, unbatch, withMembers } from '../../../shared/event.js';
import { Failure } from '../../../shared/failure.js';
import type { Value } from '../../../shared/values/value.js';
import type { Fault } from './case-file.js';

/** Wraps or replaces a sink. It fails when the case says so, and records the events that the sink accepted. */
export class SinkDouble {
  /** The events accepted since the case last checked this sink. */
  readonly delivered: Value[] = [];
  reply: Value | undefined;
  private fault: Fault | undefined;
  private failuresLeft = 0;

  setFault(fault: Fault | undefined): void {
    this.fault = fault;
    this.failuresLeft = fault?.times ?? Infinity;
  }

  note(event: Event): void {
    for (const { value } of unbatch(event)) this.delivered.push(value);
  }

  /** Without a `real` connector, the double accepts every event and only records it. */
  connector(real?: Connector): Connector {
    return {
      ...(real && { maxBatch: 1, close: async () => real.close?.() }),
      process: async (event, attempt, time) => {
        const outcome = await this.attempt(event, attempt, time, real);
        this.noteIfTaken(event, outcome);
        return outcome;
      },
    };
  }

  private noteIfTaken(event: Event, outcome: Outcome): void {
    if (outcome && 'untried' in outcome) {
      this.noteIfTaken(withMembers(event, unbatch(event).slice(0, -outcome.untried.length)), outcome.rest);
    } else if (!(outcome && ('failure' in outcome || 'unfinished' in outcome))) {
      this.note(event);
    }
  }

  private async attempt(event: Event, attempt: Attempt, time: WriteTime, real?: Connector): Promise<Outcome> {
    if (this.fault && this.failuresLeft-- > 0) {
      const { hang, reason, permanent } = this.fault;
      return hang ? time.limit(() => new Promise(() => {})) : { failure: new Failure(reason, { permanent }) };
    }
    if (this.reply !== undefined) return { reply: { events: [createEvent(this.reply)], rejects: [] } };
    if (real?.process) return real.process(event, attempt, time);
    return time.limit(async (signal) => (await real?.write?.([event], signal, undefined, undefined, [attempt]))?.[0]);
  }
}
