import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import {
  ApplicationLogLevel,
  Architecture,
  type CfnFunction,
  Code,
  EventSourceMapping,
  Function as LambdaFunction,
  LoggingFormat,
  RecursiveLoop,
  Runtime,
  SystemLogLevel,
} from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { batchingOf, type FunctionPlan } from '../compiler/aws/deployment.js';
import { type AppResources, allow, grantAccess, queueOf } from './access.js';
import { acknowledge, addAlarm, idOf } from './conventions.js';

const NETWORK_ACTIONS = [
  'ec2:CreateNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DeleteNetworkInterface',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
  'ec2:DescribeSubnets',
  'ec2:DescribeVpcs',
  'ec2:DescribeSecurityGroups',
];

/** Lambda's Node runtime has this file, but does not load it unless told to. */
const AMAZON_AUTHORITIES = { NODE_EXTRA_CA_CERTS: '/var/runtime/ca-cert.pem' };

const SOURCE_MAPS = { NODE_OPTIONS: '--enable-source-maps' };

/** Leaves out Lambda's lines about invocations that went well. It would also filter printed events that have a `level`. */
const QUIET_LOGS = {
  loggingFormat: LoggingFormat.JSON,
  systemLogLevelV2: SystemLogLevel.WARN,
  applicationLogLevelV2: ApplicationLogLevel.TRACE,
};

/** What it takes to add one function to the stack. */
export interface FunctionProps {
  /** The construct that holds all that belongs to this function alone. */
  readonly scope: Construct;
  readonly plan: FunctionPlan;
  readonly bundleDir: string;
  readonly app: AppResources;
}

export interface AppFunction extends FunctionProps {
  readonly role: Role;
  readonly lambda: LambdaFunction;
}

export function allowNetwork(role: Role): void {
  allow(role, NETWORK_ACTIONS, ['*'], 'Lambda makes its network interfaces itself, and wants these on all resources.');
}

export function addLogGroup(scope: Construct, id: string, { deployment }: AppResources): LogGroup {
  return new LogGroup(scope, id, {
    retention: deployment.settings.log_retention_days,
    removalPolicy: RemovalPolicy.DESTROY,
  });
}

/** The name of the log group of the function or listener in this construct. */
export function logGroupIn(scope: Construct): string | undefined {
  return (scope.node.tryFindChild('Logs') as LogGroup | undefined)?.logGroupName;
}

/** Adds a function with its role, its logs, and a mapping for each of the app's queues that it reads. */
export function addFunction(props: FunctionProps): AppFunction {
  const { scope, plan, bundleDir, app } = props;
  const { vpc, alarm_topic: topicArn } = app.deployment.settings;
  const logGroup = addLogGroup(scope, 'Logs', app);
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  allow(role, ['logs:CreateLogStream', 'logs:PutLogEvents'], [logGroup.logGroupArn]);
  const lambda = new LambdaFunction(scope, 'Function', {
    role,
    logGroup,
    ...(!app.deployment.settings.invocation_logs && QUIET_LOGS),
    description: `Groundwire ${app.deployment.name}: ${plan.name}`.slice(0, 256),
    runtime: Runtime.NODEJS_24_X,
    architecture: Architecture.ARM_64,
    code: Code.fromAsset(bundleDir),
    handler: 'index.handler',
    memorySize: plan.sizing.memoryMb,
    timeout: Duration.seconds(plan.sizing.timeoutS),
    environment: {
      ...grantAccess(role, plan, app),
      ...(plan.trustsAmazon && AMAZON_AUTHORITIES),
      ...(existsSync(join(bundleDir, 'index.mjs.map')) && SOURCE_MAPS),
    },
    // Retries go back through a queue, which Lambda would cut as a loop. The engine has a hop budget of its own.
    recursiveLoop: plan.reads.length > 0 ? RecursiveLoop.ALLOW : RecursiveLoop.TERMINATE,
  });
  acknowledge(lambda, 'L1', 'Node 24 is the newest runtime that the bundles are tested on.');

  if (vpc) {
    (lambda.node.defaultChild as CfnFunction).vpcConfig = {
      subnetIds: vpc.subnets,
      securityGroupIds: vpc.security_groups,
    };
    allowNetwork(role);
  }
  // A failing worker sets off the alarms of its queue. A function that reads no queue needs an alarm of its own.
  if (plan.reads.length === 0) {
    addAlarm(scope, 'Errors', {
      metric: lambda.metricErrors(),
      above: 0,
      topicArn,
      description: `${plan.name} is failing`,
    });
  }
  // A throttled invocation is no error, but it turns a sender away or uses up one of a message's receives.
  addAlarm(scope, 'Throttles', {
    metric: lambda.metricThrottles(),
    above: 0,
    topicArn,
    description: `${plan.name} is throttled: the account is at its limit of concurrent invocations`,
  });
  const added = { ...props, role, lambda };
  for (const name of plan.reads) readQueue(added, name, queueOf(app, name).queueArn, queueOf(app, name).fifo);
  return added;
}

export function logicalIdOf({ lambda }: AppFunction): string {
  return Stack.of(lambda).getLogicalId(lambda.node.defaultChild as CfnFunction);
}

/** Concurrency is capped on the mapping, which then polls less. Throttling the function would use up receives. */
export function readQueue(
  { scope, plan, lambda }: AppFunction,
  id: string,
  eventSourceArn: string,
  fifo: boolean,
): void {
  const { size, windowS } = batchingOf(plan, fifo);
  new EventSourceMapping(scope, idOf(id, 'mapping'), {
    target: lambda,
    eventSourceArn,
    batchSize: size,
    ...(windowS > 0 && { maxBatchingWindow: Duration.seconds(windowS) }),
    maxConcurrency: plan.trigger === 'keeper' ? undefined : plan.sizing.concurrency,
    reportBatchItemFailures: true,
  });
}
