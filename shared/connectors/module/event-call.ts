import type { EventContext, Metadata, ReplyOptions } from '../../api/module.js';
import { type Event, withValue } from '../../event.js';
import { type Failure, messageOf, permanent } from '../../failure.js';
import { checkEventCount } from '../../values/size.js';
import { fromUser, restoreDigits, toUser } from '../../values/user-values.js';
import type { ValueRecord } from '../../values/value.js';
import { REPLY_PORT } from '../kit/connector.js';
import { Emitted, type ModuleInstance, metaFromUser } from './module-instance.js';

/** What a module made of one event. */
export type Processed =
  | { readonly failure: Failure }
  | {
      /** What goes on in the event's place. With none, it was dropped. */
      readonly passed: readonly Event[];
      readonly id: string;
      readonly reason?: string | undefined;
      readonly emitted: readonly Event[];
      readonly answer: Event | undefined;
    };

const IGNORED = 'what `process` returned is ignored: to pass on a changed event, return { next: event }';
const UNHEARD =
  '`reply` answers nothing here: it needs a `linked` server before this step, with no state or queue between them, and must be called in your own files';

/** One event in the hands of a module: the context that it gets, and the reading of its result. */
export class EventCall {
  readonly context: EventContext<unknown>;
  private readonly emitted: Emitted;
  private ownMeta: Metadata | undefined;
  private answer: Event | undefined;

  constructor(
    private readonly instance: ModuleInstance,
    readonly event: Event,
    id: string,
    retryCount: number,
    signal: AbortSignal,
  ) {
    this.emitted = new Emitted(instance.host);
    // Most modules never look at the metadata, so it is copied only when one does.
    const copyMeta = (): Metadata => (this.ownMeta ??= toUser(event.meta) as Metadata);
    this.context = {
      ...instance.contextFor(this.emitted, retryCount),
      id,
      signal,
      get meta() {
        return copyMeta();
      },
      reply: (body, options) => this.reply(body, options),
    };
  }

  /** Throws a permanent failure for a result that no event can hold. */
  finish(result: unknown): Processed {
    const { id } = this.context;
    try {
      const passed = this.eventsIn(result);
      const reason = passed.length === 0 ? reasonIn(result as object) : undefined;
      return { passed, id, reason, emitted: this.emitted.take(), answer: this.answer };
    } catch (thrown) {
      throw permanent(thrown);
    }
  }

  private eventsIn(result: unknown): Event[] {
    const { event } = this;
    if (typeof result === 'object' && result !== null) {
      if ('drop' in result && result.drop === true) return [];
      if ('next' in result) return [withValue(event, restoreDigits(fromUser(result.next), event.value), this.meta())];
      if ('nextAll' in result) return this.eachOf(result.nextAll);
      if (looksLikeEvent(result)) this.instance.warnOnce(IGNORED);
    }
    return [this.ownMeta ? withValue(event, event.value, this.meta()) : event];
  }

  private eachOf(values: unknown): Event[] {
    if (typeof values !== 'object' || values === null || !(Symbol.iterator in values)) {
      throw new Error('`nextAll` must be a list of events');
    }
    const meta = this.meta();
    const events: Event[] = [];
    for (const value of values as Iterable<unknown>) {
      checkEventCount(events.length + 1, 'the call');
      events.push(withValue(this.event, restoreDigits(fromUser(value), this.event.value), meta));
    }
    return events;
  }

  private meta(): ValueRecord {
    const { meta } = this.event;
    return this.ownMeta ? (restoreDigits(metaFromUser(this.ownMeta), meta) as ValueRecord) : meta;
  }

  private reply(body: unknown, { status, headers }: ReplyOptions = {}): void {
    if (this.answer) throw permanent('`reply` was called twice for one event');
    if (status !== undefined && !(Number.isInteger(status) && status >= 200 && status <= 599)) {
      throw permanent(`the status of a reply must be a whole number from 200 to 599, and not ${status}`);
    }
    if (!this.instance.host.isLinked(REPLY_PORT)) this.instance.warnOnce(UNHEARD);
    this.answer = withValue(this.event, fromUser(body), { response: fromUser({ status, headers }) });
  }
}

function reasonIn(result: object): string | undefined {
  return 'reason' in result && result.reason !== undefined ? messageOf(result.reason) : undefined;
}

/** Whether the module seems to have returned an event, without `next`. What a client library returns is rarely plain data. */
function looksLikeEvent(result: object): boolean {
  return !('drop' in result) && (Array.isArray(result) || Object.getPrototypeOf(result) === Object.prototype);
}
