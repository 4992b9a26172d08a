import { Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import {
  DeduplicationScope,
  FifoThroughputLimit,
  type IQueue,
  Queue,
  QueueEncryption,
  type QueueProps,
} from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { batchingOf, type Deployment, type FunctionPlan, type QueuePlan } from '../compiler/aws/deployment.js';
import { queueArnOf } from '../shared/aws/arn.js';
import { formatArn } from './arn.js';
import { acknowledge, addAlarm, denyWithoutTls, idOf, publish } from './conventions.js';

/** Keeps a queue's entry in the stack's outputs short. */
const MOST_PARTS_LENGTH = 500;

/** A message keeps its first timestamp when it moves to the dead-letter queue, so that queue must keep it longer. */
const RETENTION = Duration.days(10);
const DEAD_LETTER_RETENTION = Duration.days(14);
/** The worker finds an event that crashes it by the fifth receive, so this limit is only a safety net. */
const RECEIVES = 12;
const RECEIVES_WHEN_HOLDING = 1000;
const BACKLOG_ALARM = Duration.hours(1);
const HIGH_THROUGHPUT = {
  deduplicationScope: DeduplicationScope.MESSAGE_GROUP,
  fifoThroughputLimit: FifoThroughputLimit.PER_MESSAGE_GROUP_ID,
};
const MESSAGE_ACTIONS = ['SendMessage', 'ReceiveMessage', 'DeleteMessage', 'ChangeMessageVisibility', 'PurgeQueue'];

export interface AppQueue {
  readonly plan: QueuePlan;
  readonly queue: IQueue | undefined;
  readonly deadLetters: IQueue | undefined;
}

export function addQueue(scope: Construct, plan: QueuePlan, { functions, settings }: Deployment): AppQueue {
  const { name, fifo, ownership, queueName = '', region } = plan;
  const topicArn = settings.alarm_topic;
  let queue = ownership === 'theirs' ? referToQueue(scope, idOf(name, 'queue'), queueName, region) : undefined;
  let deadLetters: Queue | undefined;

  if (ownership !== 'theirs') {
    const props = { fifo, retentionPeriod: DEAD_LETTER_RETENTION };
    deadLetters = createQueue(scope, idOf(name, 'dead letters'), props);
    acknowledge(deadLetters, 'SQS3', 'This is itself a dead-letter queue.');
    const metric = deadLetters.metricApproximateNumberOfMessagesVisible();
    addAlarm(scope, idOf(name, 'dead letter alarm'), {
      metric,
      above: 0,
      topicArn,
      description: `${name} has dead letters`,
    });
  }
  if (ownership === 'ours' && deadLetters) {
    const reader = functions.find(({ reads }) => reads.includes(name)) as FunctionPlan;
    queue = createQueue(scope, idOf(name, 'queue'), {
      ...{ fifo, queueName: plan.queueName, retentionPeriod: RETENTION },
      ...((plan.partitions ?? 1) > 1 && HIGH_THROUGHPUT),
      visibilityTimeout: Duration.seconds(6 * reader.sizing.timeoutS + batchingOf(reader, fifo).windowS),
      deadLetterQueue: { queue: deadLetters, maxReceiveCount: plan.holdsGroups ? RECEIVES_WHEN_HOLDING : RECEIVES },
    });
    const metric = queue.metricApproximateAgeOfOldestMessage();
    addAlarm(scope, idOf(name, 'backlog alarm'), {
      metric,
      above: BACKLOG_ALARM,
      topicArn,
      description: `${name} is behind`,
    });
  }
  publish(scope, {
    kind: 'queue',
    name,
    url: queue?.queueUrl,
    deadLetterUrl: deadLetters?.queueUrl,
    buffer: plan.buffer?.label,
    ticks: plan.buffer?.holdsTicks,
    retained: true,
    stateShape: plan.stateShape,
    stateParts: JSON.stringify(plan.stateParts ?? []).length > MOST_PARTS_LENGTH ? undefined : plan.stateParts,
    partitions: plan.partitions,
    queueName: plan.queueName,
  });
  return { plan, queue, deadLetters };
}

function createQueue(scope: Construct, id: string, { fifo, ...props }: QueueProps): Queue {
  // CloudFormation refuses `FifoQueue: false`.
  const queue = new Queue(scope, id, { ...props, ...(fifo && { fifo }), encryption: QueueEncryption.SQS_MANAGED });
  // No edit may delete events. `groundwire move` empties a queue that has left the stack.
  // Nor may a rollback, but a queue with a fixed name would then fail the next attempt to deploy.
  queue.applyRemovalPolicy(props.queueName ? RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE : RemovalPolicy.RETAIN);
  queue.addToResourcePolicy(
    denyWithoutTls(
      MESSAGE_ACTIONS.map((action) => `sqs:${action}`),
      [queue.queueArn],
    ),
  );
  acknowledge(queue, 'SQS4', 'Its policy denies every action on messages without TLS, by name and not by wildcard.');
  return queue;
}

function referToQueue(scope: Construct, id: string, queueName: string, region: string | undefined): IQueue {
  const stack = Stack.of(scope);
  const queueUrl = `https://sqs.${region ?? stack.region}.${stack.urlSuffix}/${stack.account}/${queueName}`;
  const queueArn = formatArn(scope, queueArnOf(queueName, region));
  return Queue.fromQueueAttributes(scope, id, { queueArn, queueName, queueUrl });
}
