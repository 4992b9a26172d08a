import { Stack, Tags, Token } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import type { FunctionPlan } from '../compiler/aws/deployment.js';
import { stagedGroupOf } from '../compiler/aws/triggers/kafka.js';
import type { AppResources } from './access.js';
import type { BundledApp } from './bundle-app.js';
import { idOf, publish } from './conventions.js';
import { addDashboard } from './dashboard.js';
import { addFunction, logGroupIn, logicalIdOf } from './functions.js';
import { separateLogicalIds } from './logical-ids.js';
import { tagQueues } from './queue-tags.js';
import { addQueue } from './queues.js';
import { addRates } from './rates.js';
import { addSourceAlarm } from './source-alarm.js';
import { addStorage } from './storage.js';
import { type AddedTrigger, addTrigger } from './triggers/index.js';

/** All the resources of one app. Each record is keyed by the names that `groundwire graph --aws` shows. */
export class AppConstruct extends Construct {
  readonly queues: Record<string, IQueue> = {};
  readonly deadLetterQueues: Record<string, IQueue> = {};
  readonly functions: Record<string, LambdaFunction> = {};
  /** The addresses of HTTP, WebSocket, TCP and UDP sources. */
  readonly urls: Record<string, string> = {};
  readonly bucket: IBucket;
  readonly table: ITable | undefined;

  constructor(scope: Construct, id: string, { deployment, bundles }: BundledApp) {
    super(scope, id);
    for (const part of ['region', 'account'] as const) {
      const [needed, own] = [deployment[part], Stack.of(this)[part]];
      if (needed && !Token.isUnresolved(own) && own !== needed)
        throw new Error(`${deployment.name} reads from ${needed}, but its stack is in ${own}`);
    }
    const queues = new Map(deployment.queues.map((plan) => [plan.name, addQueue(this, plan, deployment)]));
    for (const [name, { queue, deadLetters }] of queues) {
      if (queue) this.queues[name] = queue;
      if (deadLetters) this.deadLetterQueues[name] = deadLetters;
    }
    const app: AppResources = { ...addStorage(this, deployment), deployment, queues };
    this.bucket = app.bucket;
    this.table = app.table;
    tagQueues(app);

    const added = new Map(
      deployment.functions.map((plan) => [plan.name, this.addPlanned(plan, bundles[plan.name] as string, app)]),
    );
    for (const worker of [...added.values()].flatMap(({ target }) => target ?? [])) {
      for (const [variable, source] of Object.entries(worker.plan.socketVariables)) {
        added.get(source)?.grantAnswers?.(worker, variable);
      }
    }
    addSourceAlarm(this, deployment);
    addRates(this, deployment);
    separateLogicalIds(this);
    if (deployment.settings.dashboard) addDashboard(this, app);
    for (const [key, value] of Object.entries(deployment.settings.tags)) Tags.of(this).add(key, value);
  }

  private addPlanned(plan: FunctionPlan, bundleDir: string, app: AppResources): AddedTrigger {
    const { name, source, trigger } = plan;
    const props = { scope: new Construct(this, idOf(name, 'part')), plan, bundleDir, app };
    const added: AddedTrigger = source ? addTrigger(props, source) : { target: addFunction(props) };
    const { target, url } = added;
    if (url !== undefined) this.urls[name] = url;
    const logGroup = logGroupIn(props.scope);
    if (target) {
      this.functions[name] = target.lambda;
      const { functionName } = target.lambda;
      const kafkaGroup = source?.kind === 'kafka' ? stagedGroupOf(source, app.deployment.settings) : undefined;
      publish(this, {
        kind: 'function',
        name,
        trigger,
        url,
        functionName,
        logicalId: logicalIdOf(target),
        kafkaGroup,
        logGroup,
      });
    } else if (url !== undefined) {
      publish(this, { kind: 'listener', name, address: url, logGroup });
    }
    return added;
  }
}
