import type { Metadata, ModuleContext, Sink } from '../../api/module.js';
import { createEvent, type Event, NO_META } from '../../event.js';
import {
  Failure,
  type FailureOptions,
  isConnectError,
  MAX_RETRY_AFTER_MS,
  messageOf,
  permanent,
  toFailure,
} from '../../failure.js';
import { checkEventCount } from '../../values/size.js';
import { fromUser, thrownByUser, toUser } from '../../values/user-values.js';
import { isRecord, type Value, type ValueRecord } from '../../values/value.js';
import type { ConnectorContext } from '../kit/connector.js';
import { withinLimit } from './time-limit.js';
import { callUserCode, leaveUserCode } from './user-code.js';

type Lifecycle = Pick<Sink<Value, ValueRecord, unknown>, 'setup' | 'destroy'>;

/** A user's module between its `setup` and its `destroy`. */
export class ModuleInstance {
  private readonly warned = new Set<string>();

  private constructor(
    private readonly module: Lifecycle,
    readonly host: ConnectorContext,
    private readonly owner: string,
    readonly state: unknown,
  ) {}

  static async open(module: Lifecycle, config: ValueRecord, host: ConnectorContext): Promise<ModuleInstance> {
    const owner = `the module \`${host.name}\``;
    return new ModuleInstance(
      module,
      host,
      owner,
      await calling(owner, () => module.setup?.(toUser(config) as ValueRecord)),
    );
  }

  call<T>(code: () => T | Promise<T>): Promise<T> {
    return callUserCode(this.owner, code);
  }

  /** `emitted` takes what the call emits. */
  contextFor(emitted: Emitted, retryCount: number): ModuleContext<unknown> {
    const { name, log } = this.host;
    return { state: this.state, retryCount, name, log, emit: (value, options) => emitted.add(value, options?.meta) };
  }

  warnOnce(message: string): void {
    if (this.warned.has(message)) return;
    this.warned.add(message);
    this.host.log.warn(message);
  }

  close(): Promise<void> {
    const emitted = new Emitted(this.host);
    emitted.take();
    const context = this.contextFor(emitted, 0);
    return withinLimit(
      'its `destroy`',
      calling(this.owner, () => this.module.destroy?.(context)),
    );
  }
}

/** Holds what one call emits until that call has succeeded. What it emits later is sent at once. */
export class Emitted {
  private held: Event[] | undefined = [];

  constructor(private readonly host: ConnectorContext) {}

  add(value: unknown, meta: Metadata | undefined): void {
    const event = createEvent(fromUser(value), meta === undefined ? NO_META : metaFromUser(meta));
    if (this.held === undefined) {
      this.sendAlone(event);
      return;
    }
    checkEventCount(this.held.length + 1, 'the call');
    this.held.push(event);
  }

  take(): Event[] {
    const { held = [] } = this;
    this.held = undefined;
    return held;
  }

  private sendAlone(event: Event): void {
    leaveUserCode(() => {
      this.host.emit({ events: [event], rejects: [] }).catch((thrown: unknown) => {
        this.host.log.error(`an event emitted after its call had returned was not stored: ${messageOf(thrown)}`);
      });
    });
  }
}

export function metaFromUser(meta: unknown): ValueRecord {
  const converted = fromUser(meta);
  if (!isRecord(converted)) throw permanent('metadata must be a record');
  return converted;
}

/** Unless the module could not connect, its error may be this event's fault, and good events must not wait for that. */
export function failureOfModule(thrown: unknown): Failure {
  const { message, permanent } = toFailure(thrownByUser(thrown));
  return new Failure(message, {
    permanent,
    culprit: isConnectError(thrown) ? undefined : 'event',
    ...throttleIn(thrown),
  });
}

/** HTTP libraries put the status in one of these places. */
function throttleIn(thrown: unknown, depth = 0): FailureOptions {
  const { status, statusCode, response, retryAfterMs, cause } = Object(thrown) as Record<string, unknown>;
  if (![status, statusCode, Object(response).status].includes(429))
    return cause && depth < 2 ? throttleIn(cause, depth + 1) : {};
  const isWait = typeof retryAfterMs === 'number' && retryAfterMs > 0;
  return { isThrottle: true, retryAfterMs: isWait ? Math.min(retryAfterMs, MAX_RETRY_AFTER_MS) : undefined };
}

async function calling<T>(owner: string, call: () => T | Promise<T>): Promise<T> {
  try {
    return await callUserCode(owner, call);
  } catch (thrown) {
    throw thrownByUser(thrown);
  }
}
