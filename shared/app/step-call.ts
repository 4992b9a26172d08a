import type { Secrets, StepContext } from '../api/step.js';
import { eventIdOf } from '../engine/event-id.js';
import type { JobItem } from '../engine/job.js';
import { type Event, withMeta, withValue } from '../event.js';
import { permanent } from '../failure.js';
import type { Logger } from '../log.js';
import type { RecordText } from '../values/json-text.js';
import { fromUser } from '../values/user-values.js';
import type { Value, ValueRecord } from '../values/value.js';
import { fromPlain, isPlain, restoreNumbers, toPlain } from './plain-values.js';
import type { Transform } from './transforms.js';

const NO_EVENTS: readonly Event[] = [];

/** One call of a step's function, and its context. What a function does not ask for costs nothing. */
export class StepCall implements StepContext {
  readonly #item: JobItem;
  #meta: ValueRecord | undefined;
  #abort: AbortController | undefined;

  constructor(
    item: JobItem,
    readonly log: Logger,
    readonly secrets: Secrets,
  ) {
    this.#item = item;
  }

  get id(): string {
    return eventIdOf(this.#item);
  }

  get retryCount(): number {
    return this.#item.attempts;
  }

  get meta(): ValueRecord {
    this.#meta ??= toPlain(this.#item.event.meta) as ValueRecord;
    return this.#meta;
  }

  get signal(): AbortSignal {
    this.#abort ??= new AbortController();
    return this.#abort.signal;
  }

  abort(reason: unknown): void {
    this.#abort ??= new AbortController();
    this.#abort.abort(reason);
  }

  /** Calls the function. It gets a copy of the event, unless it cannot change it. */
  start(transform: Transform, readPart?: (record: RecordText) => Value | undefined): unknown {
    const { event } = this.#item;
    const { call } = transform;
    const context = transform.takesContext ? this.spreadable() : this;
    const record = event.text?.record;
    const part = record && record.built === undefined ? readPart?.(record) : undefined;
    if (part !== undefined) return call(part, context);
    return call(transform.onlyReads && hasPlainValue(event) ? event.value : toPlain(event.value), context);
  }

  /** `{ ...context }` copies no getter of a class. Getters of its own cost more, so only who takes a context gets them. */
  private spreadable(): StepContext {
    const call = this;
    return {
      get id() {
        return call.id;
      },
      get meta() {
        return call.meta;
      },
      get signal() {
        return call.signal;
      },
      retryCount: call.retryCount,
      log: call.log,
      secrets: call.secrets,
    };
  }

  /** The events that go on. They share nothing with what the function may have kept. */
  finish(transform: Transform, result: unknown): readonly Event[] {
    const { event } = this.#item;
    const outputs = transform.outputsOf(result);
    if (outputs === false) return NO_EVENTS;
    try {
      const meta = this.#meta ? (restoreNumbers(fromUser(this.#meta), event.meta) as ValueRecord) : event.meta;
      if (outputs === true) return [meta === event.meta ? event : withMeta(event, meta)];
      const given: Value = event.text?.record?.isNative ? null : event.value;
      return outputs.map((output) => withValue(event, restoreNumbers(fromPlain(output), given), meta));
    } catch (thrown) {
      throw permanent(thrown);
    }
  }
}

function hasPlainValue(event: Event): boolean {
  return event.text?.record?.isNative || isPlain(event.value);
}
