// What deploying an edit does to an app's queues and state.

import type { Deployment } from '../../compiler/aws/deployment.js';
import { stateQueueOf } from '../../compiler/aws/queues.js';
import { type PartIdentity, successors } from '../../shared/tremor/query/saved-parts.js';
import { type DeployedApp, queueNameAt } from '../deployed/deployed-app.js';
import { renameBetween } from './renames.js';

/** As much of a queue as decides its fate. Both files and a deployed stack can say it. */
export interface QueueFacts {
  readonly name: string;
  readonly fifo: boolean;
  readonly ownership: 'ours' | 'dead-letters-only' | 'theirs';
  /** A remote buffer's own name in SQS. */
  readonly queueName: string | undefined;
  /** Whether CloudFormation keeps it when it leaves the stack. */
  readonly isRetained: boolean;
  /** For a keeper's queue, the stateful step. */
  readonly stateOf: string | undefined;
  readonly stateShape: string | undefined;
  readonly stateParts?: readonly PartIdentity[] | undefined;
  readonly partitions: number;
}

export interface Effect {
  readonly kind: 'queue' | 'state';
  readonly name: string;
  readonly effect: 'kept' | 'new' | 'left behind' | 'set aside' | 'deleted' | 'name taken' | 'other partitions';
  readonly detail: string;
  /** What `move` needs to be told, where the new name is plain to see. */
  readonly rename?: string | undefined;
}

export function stepOfStateQueue(name: string): string | undefined {
  const suffix = stateQueueOf('');
  return name.endsWith(suffix) ? name.slice(0, -suffix.length) : undefined;
}

export function plannedQueues({ queues }: Deployment): QueueFacts[] {
  return queues.map(({ name, fifo, ownership, queueName, buffer, stateShape, stateParts, partitions = 1 }) => {
    return {
      partitions,
      name,
      fifo,
      ownership,
      queueName,
      stateShape,
      stateParts,
      isRetained: true,
      stateOf: buffer ? undefined : stepOfStateQueue(name),
    };
  });
}

export function deployedQueues(app: DeployedApp): QueueFacts[] {
  return app.queues.map((queue) => {
    const { name, url, deadLetterUrl, buffer, retained = false, queueName, stateShape, stateParts } = queue;
    const fifo = (url ?? deadLetterUrl ?? '').endsWith('.fifo');
    const ownership = deadLetterUrl === undefined ? 'theirs' : url === undefined ? 'dead-letters-only' : 'ours';
    const actual = url && queueNameAt(url);
    // An earlier release does not say. A buffer with a queue for retries is remote, or else FIFO with a generated name.
    const isGenerated = fifo && /[0-9A-F]{8}-[A-Za-z0-9]{12,13}\.fifo$/.test(actual ?? '');
    const seemsRemote =
      ownership === 'theirs' || (app.queues.some((one) => one.name === `${name}/retries`) && !isGenerated);
    return {
      ...{ name, fifo, ownership, stateShape, stateParts, partitions: queue.partitions ?? 1, isRetained: retained },
      queueName: queueName ?? (!retained && seemsRemote ? actual : undefined),
      stateOf: buffer === undefined ? stepOfStateQueue(name) : undefined,
    };
  });
}

/** `takenNames` are queues that exist in the account, besides those that `before` names. */
export function effectsOf(
  before: readonly QueueFacts[],
  after: readonly QueueFacts[],
  takenNames: readonly string[] = [],
): Effect[] {
  const added = after.filter(({ name }) => !before.some((old) => old.name === name));
  const taken = new Set([...takenNames, ...before.flatMap(({ queueName }) => queueName ?? [])]);
  const made = after.filter((next) => next.ownership === 'ours' && !before.some((old) => isSameResource(old, next)));
  const clashes = made.filter(({ queueName }) => queueName !== undefined && taken.has(queueName));
  return [
    ...before.map((old) => fateOf(old, after, added)),
    ...added
      .filter((one) => !clashes.includes(one))
      .map(({ name }): Effect => ({ kind: 'queue', name, effect: 'new', detail: '' })),
    ...clashes.map(({ name, queueName }): Effect => {
      const detail = `the queue ${queueName} exists, so the deployment would fail: add {existing, true} to read it`;
      return { kind: 'queue', name, effect: 'name taken', detail };
    }),
    ...before.flatMap((old) => fateOfState(old, after)),
    ...added.flatMap(({ stateOf: name }): Effect[] =>
      name ? [{ kind: 'state', name, effect: 'new', detail: '' }] : [],
    ),
  ];
}

function fateOfState(old: QueueFacts, after: readonly QueueFacts[]): Effect[] {
  if (old.stateOf === undefined) return [];
  const state = { kind: 'state', name: old.stateOf } as const;
  const next = after.find(({ stateOf }) => stateOf === old.stateOf);
  if (!next) return [{ ...state, effect: 'left behind', detail: 'it stays in the table, with any open windows' }];
  if (old.partitions !== next.partitions)
    return [{ ...state, effect: 'other partitions', detail: howToRepartition(old, next.partitions) }];
  if (old.stateShape === next.stateShape) return [{ ...state, effect: 'kept', detail: '' }];
  if (old.stateParts && next.stateParts) {
    const heirs = successors(old.stateParts, next.stateParts);
    const lost = old.stateParts.filter((part) => !heirs.has(part));
    if (lost.length === 0) return [{ ...state, effect: 'kept', detail: '' }];
    const names = lost.map(({ name }) => `\`${name}\``).join(', ');
    const rest = heirs.size > 0 ? '; the rest is kept' : '';
    const held = lost.some(({ shape }) => shape === 'generic::batch') ? '; batched events become dead letters' : '';
    return [{ ...state, effect: 'set aside', detail: `the state of ${names} no longer fits${held}${rest}` }];
  }
  if (!old.isRetained || next.stateParts)
    return [{ ...state, effect: 'kept', detail: 'if it still fits, which only `--from` can tell here' }];
  return [{ ...state, effect: 'set aside', detail: 'it no longer fits, so the step starts afresh' }];
}

function howToRepartition({ stateOf: step, partitions: had, isRetained }: QueueFacts, wanted: number): string {
  const before = isRetained ? '' : 'deploy the app without this edit, and then ';
  const way =
    wanted % had === 0
      ? `\`groundwire state split ${step} ${wanted} --app APP\`, which loses nothing`
      : `\`groundwire state reset ${step} --partitions ${wanted} --app APP\`, which sets the state aside`;
  return `the number of its partitions would change from ${had} to ${wanted}: first ${before}run ${way}`;
}

function isSameResource(old: QueueFacts, next: QueueFacts): boolean {
  return (['name', 'fifo', 'ownership', 'queueName'] as const).every((key) => old[key] === next[key]);
}

function fateOf(old: QueueFacts, after: readonly QueueFacts[], added: readonly QueueFacts[]): Effect {
  const { name, queueName, ownership } = old;
  const queue = { kind: 'queue', name } as const;
  const next = after.find((one) => one.name === name);
  if (next && isSameResource(old, next)) return { ...queue, effect: 'kept', detail: '' };
  if (ownership === 'theirs') return { ...queue, effect: 'kept', detail: `${queueName} is not this stack's to delete` };

  const why = causeOf(old, next);
  if (ownership === 'ours' && !old.isRetained) {
    const detail = `${why}, and the release that deployed it does not keep it: first deploy the app without this edit`;
    return { ...queue, effect: 'deleted', detail };
  }
  const renames = next ? [] : added.flatMap((one) => renameBetween(name, one.name) ?? []);
  const rename = renames.length === 1 ? renames[0] : undefined;
  const isStillUsed =
    queueName !== undefined && after.some((one) => one.ownership === 'theirs' && one.queueName === queueName);
  const detail = isStillUsed ? `the app goes on using ${queueName}, but its dead-letter queue leaves the stack` : why;
  return { ...queue, effect: isStillUsed ? 'kept' : 'left behind', detail, rename };
}

function causeOf(old: QueueFacts, next: QueueFacts | undefined): string {
  if (next === undefined) return 'the app no longer has it';
  if (next.ownership !== old.ownership) return 'the stack no longer creates it';
  if (next.fifo !== old.fifo) return `a ${next.fifo ? 'FIFO' : 'standard'} queue replaces it`;
  return `${next.queueName === undefined ? 'a new queue' : `the queue ${next.queueName}`} replaces it`;
}
