import { untilAborted } from '../../waiting.js';
import type { ConnectorContext } from './connector.js';
import { OutOfTurn, unmetered } from './metered.js';
import { connectWithPolicy } from './reconnect.js';

/** Timers stand still in a frozen function, so the clock decides when an idle connection is too old to trust. */
const MAX_IDLE_MS = 120_000;

/** How to connect to one kind of service. */
export interface Peer<Client> {
  /** Whatever this opens, it must release when `closed` is aborted, or else in `close`. */
  connect(closed: AbortSignal): Promise<Client>;
  /** Whether this error means that the connection may be broken. */
  isLost(error: unknown): boolean;
  /** For a client that notices by itself when the peer has hung up. */
  isOpen?(client: Client): boolean;
  /** For a client whose goodbye is worth waiting for. */
  close?(client: Client): Promise<void>;
  readonly maxIdleMs?: number;
  /** `reconnect` then repeats only a failure to connect, and not work that breaks a new connection. */
  readonly retriesConnectingOnly?: boolean;
}

export interface KeptConnection<Client> {
  /** The client, while there is one. */
  readonly client: Client | undefined;
  /** Runs `work` on the connection. If an old connection turns out to be broken, `work` runs again on a new one. */
  use<Result>(signal: AbortSignal, work: (client: Client) => Promise<Result>): Promise<Result>;
  /** Connects if need be, with a single attempt. */
  connect(signal: AbortSignal): Promise<Client>;
  close(): Promise<void>;
}

/** A connection with a count of its users, so that one that is replaced closes only when the last has finished. */
interface Lease<Client> {
  readonly connecting: Promise<Client>;
  readonly closing: AbortController;
  client?: Client;
  users: number;
  answeredAt?: number;
}

/** Gives the result of some work, or throws its error. It carries an error past `reconnect`, which must not repeat it. */
type Settled<Result> = () => Result;

function rethrowing(error: unknown): Settled<never> {
  return () => {
    throw error;
  };
}

/** One connection, opened on first use, kept between writes, and replaced when it breaks. */
export function keepConnection<Client>(context: ConnectorContext, peer: Peer<Client>): KeptConnection<Client> {
  let current: Lease<Client> | undefined;

  async function release(lease: Lease<Client>): Promise<void> {
    if (lease.closing.signal.aborted) return;
    lease.closing.abort();
    if (peer.close) await lease.connecting.then(peer.close, () => {});
  }

  function retire(lease: Lease<Client>): void {
    if (current === lease) current = undefined;
    if (lease.users === 0) release(lease).catch(() => {});
  }

  function isUsable({ client, answeredAt }: Lease<Client>): boolean {
    if (client !== undefined && peer.isOpen?.(client) === false) return false;
    return answeredAt === undefined || Date.now() - answeredAt <= (peer.maxIdleMs ?? MAX_IDLE_MS);
  }

  function take(): Lease<Client> {
    if (current && !isUsable(current)) retire(current);
    if (!current) {
      const closing = new AbortController();
      const connecting = peer.connect(closing.signal).then((client) => {
        lease.client = client;
        return client;
      });
      const lease: Lease<Client> = { connecting, closing, users: 0 };
      current = lease;
    }
    current.users++;
    return current;
  }

  /** Rejects only with an error that `reconnect` may cure. */
  async function attempt<Result>(
    signal: AbortSignal,
    work: (client: Client) => Promise<Result>,
    isFirst = true,
  ): Promise<Settled<Result>> {
    signal.throwIfAborted();
    const lease = take();
    const mayBeStale = isFirst && lease.answeredAt !== undefined;
    const metered = context.meterOf?.() ?? unmetered;
    const isLost = (error: unknown): boolean => !(error instanceof OutOfTurn) && peer.isLost(error);
    const answer = lease.connecting.then((client) =>
      metered(() => work(client)).then(
        (result) => () => result,
        (error: unknown) => (isLost(error) ? Promise.reject(error) : rethrowing(error)),
      ),
    );
    try {
      const settled = await untilAborted(answer, signal);
      lease.answeredAt = Date.now();
      return settled;
    } catch (error) {
      retire(lease);
      if (!mayBeStale && peer.retriesConnectingOnly && lease.client !== undefined) return rethrowing(error);
      if (!mayBeStale) throw error;
    } finally {
      lease.users--;
      if (current !== lease) retire(lease);
    }
    return attempt(signal, work, false);
  }

  return {
    get client() {
      return current?.client;
    },
    use: async (signal, work) => (await connectWithPolicy(context, () => attempt(signal, work), signal))(),
    connect: async (signal) => (await attempt(signal, async (client) => client))(),
    async close() {
      const last = current;
      current = undefined;
      if (last) await release(last);
    },
  };
}
