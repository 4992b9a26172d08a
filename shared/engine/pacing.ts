import type { Connector, Outcome } from '../connectors/kit/connector.js';
import type { Metered } from '../connectors/kit/metered.js';
import type { Event } from '../event.js';
import type { RateLimit } from '../rate/limit.js';
import type { ConnectorNode } from './connector-node.js';
import type { EngineContext } from './engine-context.js';
import type { JobItem } from './job.js';
import type { ConnectorStep } from './step.js';

/** Counts the requests of one write. */
export interface WriteMeter {
  meterOf(event?: Event): Metered;
  /** Makes the write, which has this much time, and gives its outcomes. */
  run(timeMs: number, write: () => Promise<readonly Outcome[] | undefined>): Promise<readonly Outcome[] | undefined>;
}

export interface PacingStats {
  /** Events that were sent to a queue to wait for their turn. */
  paced: number;
  /** Writes that the peer answered with a 429, or the like. */
  throttled: number;
  /** When the last waiting event that this process knows of has its turn. */
  backlogEndsMs: number;
}

/** Keeps a sink to its `rate`. It is in `shared/rate/`, which only the bundles of such sinks carry. */
export interface Pacing {
  readonly stats: PacingStats;
  /** Passes an item to the sink's lane when its turn is near, and else has it wait in a queue. */
  enter(node: ConnectorNode, item: JobItem): void;
  /** Has the items written that may go now. The others enter again later. */
  pace(
    node: ConnectorNode,
    items: readonly JobItem[],
    connector: Connector,
    deliver: (items: JobItem[], meter: WriteMeter) => Promise<void>,
  ): Promise<void>;
  /** For the write that is under way. */
  meterOf(event?: Event): Metered;
}

export type CreatePacing = (
  step: ConnectorStep,
  limit: RateLimit,
  context: EngineContext,
  toLane: (node: ConnectorNode, item: JobItem) => void,
) => Pacing;
