import { createHash } from 'node:crypto';
import type { Trigger } from '../../shared/aws/manifest.js';
import type { AwsGrant, TriggerSource } from '../../shared/connectors/kit/aws-needs.js';
import type { Reference } from '../../shared/engine/references.js';
import type { Rate } from '../../shared/rate/limit.js';
import type { PartIdentity } from '../../shared/tremor/query/saved-parts.js';
import type { Plan } from '../plan/plan.js';
import type { Settings } from '../settings.js';
import { triggerNamed } from './triggers/index.js';

export interface QueuePlan {
  /** The queue's logical id is made of this, so it depends only on names that the user wrote. */
  readonly name: string;
  readonly fifo: boolean;
  /** The stack creates an `ours` queue together with a dead-letter queue, and only refers to a `theirs` queue. */
  readonly ownership: 'ours' | 'dead-letters-only' | 'theirs';
  /** A remote buffer's own name and region. */
  readonly queueName?: string | undefined;
  readonly region?: string | undefined;
  /** The buffer that this queue implements, if any. */
  readonly buffer?: { readonly step: string; readonly label: string; readonly holdsTicks: boolean } | undefined;
  /** A failed message keeps its place in its group by being received again, so the queue allows many more receives. */
  readonly holdsGroups?: boolean;
  /** For a pipeline's keeper. It changes when the saved state would no longer fit. */
  readonly stateShape?: string | undefined;
  readonly stateParts?: readonly PartIdentity[] | undefined;
  /** For the keeper of a step whose state can be split. */
  readonly partitions?: number | undefined;
}

export interface Sizing {
  readonly memoryMb: number;
  readonly timeoutS: number;
  readonly batch: number;
  readonly concurrency: number | undefined;
  /** The seconds for which Lambda gathers messages, where a sink asks for that. */
  readonly gatherS?: number | undefined;
}

/** A sink with a `rate`. */
export interface RatePlan extends Rate {
  readonly step: string;
  /** The steps of one sink share its limit. */
  readonly sink: string;
  readonly isKeyed: boolean;
}

export interface FunctionPlan {
  readonly name: string;
  readonly trigger: Trigger;
  readonly steps: readonly string[];
  readonly sizing: Sizing;
  /** Only a source's function has this. */
  readonly source?: TriggerSource | undefined;
  /** Names of queues. */
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  /** The queue that takes the function's retries, and whose dead-letter queue takes its dead letters. */
  readonly retryQueue: string;
  /** The environment variable for each queue that it reads or writes. */
  readonly queueVariables: Readonly<Record<string, string>>;
  /** The environment variable for each WebSocket source whose connections it answers on. */
  readonly socketVariables: Readonly<Record<string, string>>;
  readonly references: readonly Reference[];
  readonly grants: readonly AwsGrant[];
  /** It runs a user's monitor, whose cursor is in the app's table. */
  readonly keepsCursors: boolean;
  readonly rates: readonly RatePlan[];
  readonly writesObjects: boolean;
  readonly trustsAmazon: boolean;
}

/** All that `infra/` needs to know of an app. It is plain data, and has no secret in it. */
export interface Deployment {
  readonly name: string;
  /** An app that reads an outside queue must be deployed to that queue's region. */
  readonly region: string | undefined;
  /** Likewise, the account of a bus or log group that is given by its ARN. */
  readonly account: string | undefined;
  readonly settings: Omit<Settings, 'auth' | 'sources' | 'retry'>;
  readonly queues: readonly QueuePlan[];
  readonly functions: readonly FunctionPlan[];
  /** The secrets that `secrets push` fills. */
  readonly secrets: readonly string[];
}

export const DEAD_LETTERS_VARIABLE = 'GROUNDWIRE_DEAD_LETTERS';

/** The variable depends on the name alone, because a deployment updates a function's variables before its code. */
export function variableFor(kind: 'QUEUE' | 'SOCKETS', name: string): string {
  return `GROUNDWIRE_${kind}_${createHash('sha256').update(name).digest('hex').slice(0, 10).toUpperCase()}`;
}

/** The name of a secret that AWS itself reads for a source's trigger. */
export function triggerSecretName(source: string, purpose: string): string {
  return `${source}/${purpose}`;
}

/** Lambda wants a window for any batch over 10, and a FIFO queue allows neither. */
export function batchingOf({ trigger, sizing }: FunctionPlan, fifo: boolean): { size: number; windowS: number } {
  const size = triggerNamed(trigger)?.inbox?.batch ?? Math.min(sizing.batch, fifo ? 10 : Infinity);
  return { size, windowS: Math.max(size > 10 ? 1 : 0, sizing.gatherS ?? 0) };
}

/** A keeper saves its state in the table, and an ordered worker its position. Each runs one invocation at a time for a group. */
export function usesStateTable({ trigger }: FunctionPlan): boolean {
  return trigger === 'keeper' || trigger === 'ordered-worker';
}

/** How many invocations a function that uses the state table can run at once. */
export function partitionsOfFunction({ reads }: FunctionPlan, { queues }: Deployment): number {
  return queues.find(({ name }) => name === reads[0])?.partitions ?? 1;
}

export interface DeployableApp {
  readonly plan: Plan;
  readonly deployment: Deployment;
}
