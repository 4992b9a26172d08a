import { describeRate } from '../../shared/rate/wording.js';
import type { DeployableApp, FunctionPlan, QueuePlan } from '../aws/deployment.js';
import { triggerNamed } from '../aws/triggers/index.js';
import type { Plan, PlannedStep } from '../plan/plan.js';

type StepKind = 'source' | 'pipeline' | 'buffer' | 'sink';
type ResourceKind = 'trigger' | 'function' | 'container' | 'queue' | 'dead-letters' | 'table' | 'bucket';

export interface Box {
  /** A step's name. On AWS, where a queue and a function may share a name, `kind:name`. */
  readonly id: string;
  readonly label: string;
  readonly kind: StepKind | ResourceKind;
  readonly detail: string;
}

export interface Arrow {
  readonly from: string;
  readonly fromPort: string;
  readonly to: string;
  readonly toPort: string;
  readonly label?: string | undefined;
}

/** What is drawn, in any format. Every text in it may be a user's. */
export interface Picture {
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
}

export function isFailurePath({ fromPort }: Arrow): boolean {
  return fromPort === 'err';
}

export function pictureOfPlan({ steps }: Pick<Plan, 'steps'>): Picture {
  return {
    boxes: steps.map((one) => ({ id: one.step.name, label: one.step.label, kind: kindOf(one), detail: detailOf(one) })),
    arrows: steps.flatMap((one) =>
      Object.entries(one.step.links).flatMap(([fromPort, targets]) =>
        targets.map(({ step: to, port: toPort }) => {
          // A buffer's ports are its readers, whose names mean nothing to the user.
          // Unlabelled, a sink's own events would look like those that it was given.
          const isEmit = kindOf(one) === 'sink' && fromPort === 'out' && toPort === 'in';
          const label = isEmit ? 'emits' : portsLabel(one.step.kind === 'buffer' ? 'out' : fromPort, toPort);
          return { from: one.step.name, fromPort, to, toPort, label };
        }),
      ),
    ),
  };
}

function kindOf({ step, isSource, connector }: PlannedStep): StepKind {
  if (step.kind === 'function') return 'pipeline';
  if (step.kind !== 'connector') return step.kind;
  return isSource || !connector?.roles.sink ? 'source' : 'sink';
}

function detailOf({ step, stateful, connector, method, stateStep, buffer }: PlannedStep): string {
  return listed([
    method ?? stateStep?.summary,
    connector && (connector.spec?.name ?? 'your module'),
    stateful && 'stateful',
    buffer?.fifo && 'FIFO',
    buffer?.remote ? `remote queue ${buffer.remote.queueName}` : buffer?.durable && 'durable',
    step.kind === 'buffer' && step.readers === 'compete' && Object.keys(step.links).length > 1 && 'readers compete',
    step.kind !== 'buffer' && step.handler && 'fault handler',
  ]);
}

function portsLabel(fromPort: string, toPort: string): string | undefined {
  if (toPort !== 'in') return `${fromPort} to ${toPort}`;
  return fromPort === 'out' ? undefined : fromPort;
}

function listed(parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(', ');
}

const TABLE = resource('table', 'state', 'DynamoDB');
const BUCKET = resource('bucket', 'bucket', 'S3');

/** Queues and functions are labelled with the names that groundwire.yaml and the construct know them by. */
export function pictureOfDeployment({ plan: { steps }, deployment: { functions, queues } }: DeployableApp): Picture {
  const summaries = new Map(steps.map(({ step, stateStep }) => [step.name, stateStep?.summary]));
  const boxes = new Map<string, Box>();
  const arrows: Arrow[] = [];
  const connect = (from: Box, to: Box, label?: string): void => {
    boxes.set(from.id, from).set(to.id, to);
    const fromPort = to.kind === 'dead-letters' ? 'err' : 'out';
    arrows.push({ from: from.id, fromPort, to: to.id, toPort: 'in', label });
  };
  const queueNamed = (name: string): Box => queueBox(queues.find((one) => one.name === name) as QueuePlan);
  const shownApart = new Set([...queues, ...functions].map(({ name }) => name));

  for (const plan of functions) {
    const { name, source, trigger, reads, writes } = plan;
    const box = functionBox(plan, shownApart);
    const inboxes = reads.map(queueNamed);
    const triggerText = source && triggerNamed(trigger)?.describe(source);
    const isForFailures = triggerNamed(trigger)?.inbox?.carries === 'failures';
    if (triggerText) {
      const from = resource('trigger', name, triggerText);
      if (isForFailures) connect(from, box);
      connect(from, inboxes[0] ?? box, isForFailures ? 'given up on' : undefined);
    }
    for (const inbox of inboxes) connect(inbox, box);
    // Every worker puts retries back in what it reads. That is drawn only where a queue is there for it.
    if (reads.length > 1) connect(box, inboxes.at(-1) as Box, 'retries');
    for (const queue of writes.filter((one) => !reads.includes(one))) connect(box, queueNamed(queue));
    if (trigger === 'keeper') connect(box, TABLE, summaries.get(plan.steps[0] ?? '') ?? 'state');
    if (trigger === 'ordered-worker') connect(box, TABLE, 'position');
    for (const rate of plan.rates) connect(box, TABLE, `rate ${describeRate(rate)}${rate.isKeyed ? ' by key' : ''}`);
    if (plan.writesObjects) connect(box, BUCKET, 'objects');
    if (queueNamed(plan.retryQueue).kind === 'dead-letters') connect(box, queueNamed(plan.retryQueue));
  }
  for (const queue of queues) {
    const box = queueBox(queue);
    boxes.set(box.id, box);
    if (queue.ownership === 'ours')
      connect(box, queueBox({ ...queue, ownership: 'dead-letters-only', queueName: undefined }));
  }
  return { boxes: [...boxes.values()], arrows };
}

function resource(kind: ResourceKind, label: string, detail: string): Box {
  return { id: `${kind}:${label}`, label, kind, detail };
}

function queueBox({ name, fifo, ownership, queueName, region, partitions = 1 }: QueuePlan): Box {
  const detail = listed([
    fifo ? 'SQS FIFO' : 'SQS',
    partitions > 1 && ownership === 'ours' && `${partitions} partitions`,
    queueName && `named ${queueName}`,
    region && `in ${region}`,
    ownership === 'theirs' && 'not created here',
  ]);
  return resource(ownership === 'dead-letters-only' ? 'dead-letters' : 'queue', name, detail);
}

/** Buffers and sources are among a function's steps, but have boxes of their own. */
function functionBox({ name, trigger, steps, sizing }: FunctionPlan, shownApart: ReadonlySet<string>): Box {
  const own = steps.filter((step) => !shownApart.has(step));
  const runs = own.length > 0 && `runs ${own.join(', ')}`;
  if (triggerNamed(trigger)?.isContainer) return resource('container', name, listed(['Fargate', runs]));
  return resource('function', name, listed([`${sizing.memoryMb} MB`, `${sizing.timeoutS} s`, runs]));
}
