import { entryOf } from '../../collections.js';
import type { Event } from '../../event.js';
import { Failure, toFailure } from '../../failure.js';
import type { ConnectorContext, Outcome } from './connector.js';
import { deliver, type Item, settle } from './write.js';

/** An event's messages for one destination. */
export interface Addressed<Message> {
  /** A connection or an address. */
  readonly to: string;
  readonly messages: readonly Message[];
}

/**
 * The failure of a destination that an event's metadata named. It says nothing of the configured destination, so it
 * neither opens the circuit breaker nor points at the sink's credential.
 */
export function blameEvent(thrown: unknown): Failure {
  const { message, permanent, retryAfterMs, isThrottle } = toFailure(thrown);
  return new Failure(message, { permanent, retryAfterMs, isThrottle, culprit: 'event' });
}

/** `reconnect` is for the configured destination. Waiting for any other would hold up the whole sink. */
export function withoutReconnect(context: ConnectorContext): ConnectorContext {
  return { ...context, reconnect: undefined };
}

/**
 * `deliver` for a sink with several destinations. Each destination gets its messages together and in order, and fails
 * alone. `send` resolves with `false` when the destination is gone for good. An event that reaches none is dropped.
 */
export function deliverByDestination<Message>(
  events: readonly Event[],
  address: (event: Event) => Promise<Addressed<Message>[]>,
  send: (to: string, messages: Message[]) => Promise<boolean>,
): Promise<Outcome[]> {
  return deliverItemsByDestination(events, address, async (to, items) => {
    const messages = items.flatMap(({ content }) => content.messages);
    settle(items, (await send(to, messages)) ? 'delivered' : 'dropped');
  });
}

/** Like `deliverByDestination`, but `send` sets each item's result. A throw fails those that have none. */
export function deliverItemsByDestination<Message>(
  events: readonly Event[],
  address: (event: Event) => Promise<Addressed<Message>[]>,
  send: (to: string, items: Item<Addressed<Message>>[]) => Promise<void>,
): Promise<Outcome[]> {
  type Sendable = Item<Addressed<Message>>;
  const isSendable = (item: Item<Addressed<Message> | undefined>): item is Sendable => item.content !== undefined;
  const sendTo = ([to, items]: [string, Sendable[]]): Promise<void> =>
    send(to, items).catch((error) => settle(items, toFailure(error)));
  return deliver<Addressed<Message> | undefined>(events, {
    prepare: (event) => address(event).then((addressed) => (addressed.length > 0 ? addressed : [undefined])),
    send(items) {
      const byDestination = new Map<string, Sendable[]>();
      for (const item of items) {
        if (isSendable(item)) entryOf(byDestination, item.content.to, () => []).push(item);
        else item.result = 'dropped';
      }
      return Promise.all([...byDestination].map(sendTo));
    },
  });
}
