import { Duration } from 'aws-cdk-lib';
import { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import type { Deployment } from '../compiler/aws/deployment.js';
import { ratesIn } from '../compiler/aws/rates.js';
import { METRICS_NAMESPACE } from '../shared/aws/function-program.js';
import { BACKLOG_SECONDS } from '../shared/rate/limit.js';
import { describeRate } from '../shared/rate/wording.js';
import { addAlarm, idOf, publish } from './conventions.js';

const BACKLOG_ALARM_MS = Duration.hours(1).toMilliseconds();

/** Events that wait for their turn are in delayed messages, which the alarm on a queue's oldest message does not see. */
export function addRates(scope: Construct, deployment: Deployment): void {
  for (const rate of ratesIn(deployment)) {
    const { step, sink, spanMs } = rate;
    const dimensionsMap = { app: deployment.name, step };
    addAlarm(scope, idOf(step, 'rate alarm'), {
      metric: new Metric({
        namespace: METRICS_NAMESPACE,
        metricName: BACKLOG_SECONDS,
        dimensionsMap,
        statistic: 'Maximum',
      }),
      above: Math.ceil(Math.max(BACKLOG_ALARM_MS, 2 * spanMs) / 1000),
      topicArn: deployment.settings.alarm_topic,
      description: `${step} gets more events than its rate lets through`,
    });
    publish(scope, { kind: 'rate', name: step, sink, rate: describeRate(rate) });
  }
}
