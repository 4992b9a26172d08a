import type { Trigger } from '../../shared/aws/manifest.js';
import { Code } from '../code.js';
import { type PlannedStep, targetsOf } from '../plan/plan.js';
import { variableFor } from './deployment.js';
import type { Layout } from './layout.js';
import { type Queues, stateQueueOf } from './queues.js';
import { triggerOf, triggerSourceOf } from './triggers/index.js';

/** The steps and queues of one function, before its size, rights and program are worked out. */
export interface FunctionOutline {
  readonly name: string;
  readonly trigger: Trigger;
  /** The source, buffer or stateful instance that the function is for. */
  readonly subject: string;
  readonly steps: readonly PlannedStep[];
  /** The buffer that this function reads, or whose worker takes over from it. */
  readonly worker: string | undefined;
  readonly reads: readonly string[];
  readonly retryQueue: string;
  readonly socketVariables?: Readonly<Record<string, string>>;
}

/** Gives one worker for each buffer, one keeper for each stateful instance, and one function for each source. */
export function cutIntoFunctions(layout: Layout, queues: Queues): FunctionOutline[] {
  const keepers = [...layout.stateful].map(([instance, steps]): FunctionOutline => {
    const [queue, worker] = [stateQueueOf(instance), layout.workerOf((steps[0] as PlannedStep).step.name)];
    return {
      name: `${instance}/keeper`,
      trigger: 'keeper',
      subject: instance,
      steps,
      worker,
      reads: [queue],
      retryQueue: queue,
    };
  });
  return [
    ...layout.sources.flatMap((source) => outlineSource(source, layout, queues) ?? []),
    ...[...layout.workerSteps].map(([buffer, workerSteps]) => outlineWorker(buffer, workerSteps, layout, queues)),
    ...keepers,
  ].sort((a, b) => (a.name < b.name ? -1 : 1));
}

function outlineSource(source: PlannedStep, layout: Layout, queues: Queues): FunctionOutline | undefined {
  const { name } = source.step;
  const settings = triggerSourceOf(source);
  if (settings === undefined) return undefined;
  const trigger = settings.kind;
  const worker = layout.bufferBehind(source);
  const inRequest = new Set([...(layout.stepsInRequest.get(name) ?? []), ...(layout.directSteps.get(name) ?? [])]);
  const steps = [source, ...[...inRequest].map((step) => layout.get(step))];
  const inbox = triggerOf(source)?.inbox;
  const fifo = triggerOf(source)?.isOrdered?.(settings) ?? false;
  const reads = inbox
    ? [queues.add({ name: `${name}/${fifo ? 'ordered-' : ''}${inbox.name}`, fifo, ownership: 'ours' })]
    : [];
  const retryQueue = worker
    ? queues.retryQueueOf(worker)
    : queues.add({ name, fifo: false, ownership: 'dead-letters-only' });
  return { name, trigger, subject: name, steps, worker, reads, retryQueue };
}

export function workerNameOf(buffer: string): string {
  return `${buffer}/worker`;
}

function outlineWorker(
  buffer: string,
  workerSteps: ReadonlySet<string>,
  layout: Layout,
  queues: Queues,
): FunctionOutline {
  const stateless = [...workerSteps].map((name) => layout.get(name)).filter(({ stateful }) => !stateful);
  const answered = new Set(
    [...workerSteps].flatMap((name) => targetsOf(layout.get(name))).filter((name) => layout.get(name).isSource),
  );
  const socketVariables: Record<string, string> = {};
  const inWorker = (source: PlannedStep): PlannedStep => {
    const links = workerSteps.has(source.step.name) ? source.step.links : {};
    if (!answered.has(source.step.name) || triggerOf(source)?.answers !== 'from-worker')
      return withoutConnector(source, links);
    const variable = variableFor('SOCKETS', source.step.name);
    socketVariables[variable] = source.step.name;
    return answeringFromWorker(source, links, variable);
  };
  const sources = new Set([...stateless.filter(({ isSource }) => isSource).map(({ step }) => step.name), ...answered]);
  const steps = [
    ...stateless.filter(({ isSource }) => !isSource),
    ...[...sources].map((name) => inWorker(layout.get(name))),
  ];
  return {
    ...{ name: workerNameOf(buffer), subject: buffer, worker: buffer, steps, socketVariables },
    trigger: queues.get(buffer).fifo ? 'ordered-worker' : 'worker',
    reads: queues.inboxesOf(buffer),
    retryQueue: queues.retryQueueOf(buffer),
  };
}

type Links = PlannedStep['step']['links'];

/** A source without its connector can still route events, and decode a dead letter's raw bytes again. */
export function withoutConnector(source: PlannedStep, links: Links = source.step.links): PlannedStep {
  if (source.step.kind !== 'connector') return source;
  const step = { ...source.step, links, open: undefined, config: undefined, metrics: undefined, fedPorts: [] };
  return { ...source, step, connector: undefined };
}

function answeringFromWorker(source: PlannedStep, links: Links, variable: string): PlannedStep {
  if (source.step.kind !== 'connector') return source;
  const parts = Code.of([Code.exported('aws/socket-answers', 'answeringByApiGateway'), source.step.open, variable]);
  const open = new Code(`(([wrap, open, variable]) => wrap(open, variable))(${parts.expression})`, parts.imports);
  return { ...source, step: { ...source.step, links, open } };
}
