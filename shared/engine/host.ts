import type { ConnectorContext, Cursor } from '../connectors/kit/connector.js';
import type { Event } from '../event.js';
import type { LogWriter } from '../log.js';
import type { RateAccounts } from '../rate/limit.js';
import type { Tracer } from '../trace/tracer.js';
import type { Leftovers } from './delivery.js';

/** What an engine needs from the place where it runs. */
export interface Host extends Pick<ConnectorContext, 'platform' | 'exit' | 'putObject'> {
  readonly writeLog: LogWriter;
  /** Durably stores what is left of the events that a source emitted. */
  settle(leftovers: Leftovers): Promise<void>;
  /** The value behind `${ssm:path}` or `${secret:name#key}`. A cached one is no older than `maxAgeMs`, if given. */
  fetchReference(kind: 'ssm' | 'secret', name: string, maxAgeMs?: number): Promise<string>;
  /** Only for a host that can go on where an earlier run left off. */
  readonly resumption?: {
    cursor(step: string, input: string): Promise<Cursor | undefined>;
    startAfresh?(output: string, empty: () => Promise<void>): Promise<boolean>;
  };
  /** For a host that runs a sink with a `rate`. */
  readonly rateAccounts?: RateAccounts | undefined;
  readonly tracer?: Tracer | undefined;
  /** While set, sees every event that leaves a step. */
  tap?: ((step: string, port: string, event: Event) => void) | undefined;
}
