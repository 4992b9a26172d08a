import { PolicyStatement, type Role } from 'aws-cdk-lib/aws-iam';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import {
  DEAD_LETTERS_VARIABLE,
  type Deployment,
  type FunctionPlan,
  usesStateTable,
} from '../compiler/aws/deployment.js';
import { bucketFolderOf, triggerNamed } from '../compiler/aws/triggers/index.js';
import { arnOf, TOPICS_VARIABLE } from '../shared/aws/arn.js';
import { APP_SECRET } from '../shared/aws/fetch-reference.js';
import { INPUT_OBJECTS, OUTPUT_OBJECTS } from '../shared/aws/function-program.js';
import { MESSAGE_BLOBS, STATE_BLOBS } from '../shared/aws/s3-blobs.js';
import type { Reference } from '../shared/engine/references.js';
import { RATE_RECORDS } from '../shared/rate/limit.js';
import { mapRecord } from '../shared/values/value.js';
import { formatArn } from './arn.js';
import { acknowledgeWildcard } from './conventions.js';
import type { AppQueue } from './queues.js';
import type { Storage } from './storage.js';

export const READ_QUEUE = [
  'sqs:ReceiveMessage',
  'sqs:DeleteMessage',
  'sqs:ChangeMessageVisibility',
  'sqs:GetQueueAttributes',
];

/** What an app's functions share. */
export interface AppResources extends Storage {
  readonly deployment: Deployment;
  readonly queues: ReadonlyMap<string, AppQueue>;
}

export function queueOf({ queues }: AppResources, name: string): IQueue {
  return queues.get(name)?.queue as IQueue;
}

export function deadLettersOf({ queues }: AppResources, { retryQueue }: FunctionPlan): IQueue {
  return queues.get(retryQueue)?.deadLetters as IQueue;
}

/** `wildcardReason` says why a resource has a `*` in it. */
export function allow(
  role: Role,
  actions: readonly string[],
  resources: readonly string[],
  wildcardReason?: string,
): void {
  if (resources.length === 0) return;
  role.addToPolicy(new PolicyStatement({ actions: [...actions], resources: [...new Set(resources)] }));
  if (wildcardReason) for (const resource of resources) acknowledgeWildcard(role, resource, wildcardReason);
}

/** Gives a role just what its function's plan calls for, and returns the variables that say where each thing is. */
export function grantAccess(role: Role, plan: FunctionPlan, app: AppResources): Record<string, string> {
  const { bucket, table } = app;
  const deadLetters = deadLettersOf(app, plan);
  const arnsOf = (names: readonly string[]): string[] => names.map((name) => queueOf(app, name).queueArn);
  const environment: Record<string, string> = {
    ...mapRecord(plan.queueVariables, (name) => queueOf(app, name).queueUrl),
    [DEAD_LETTERS_VARIABLE]: deadLetters.queueUrl,
    GROUNDWIRE_BUCKET: bucket.bucketName,
  };
  allow(role, READ_QUEUE, arnsOf(plan.reads));
  allow(role, ['sqs:SendMessage'], [...arnsOf(plan.writes), deadLetters.queueArn]);

  const allowObjects = (actions: string[], prefix: string): void =>
    allow(role, actions, [bucket.arnForObjects(`${prefix}*`)], 'Objects under this prefix are named at run time.');
  // A redrive sends an inbox's events back in frames, and large frames are in the bucket.
  const readsFrames = plan.source === undefined || triggerNamed(plan.trigger)?.inbox?.carries !== undefined;
  allowObjects(readsFrames ? ['s3:GetObject', 's3:PutObject'] : ['s3:PutObject'], MESSAGE_BLOBS);
  if (plan.writesObjects) allowObjects(['s3:PutObject'], OUTPUT_OBJECTS);
  const folder = bucketFolderOf(plan.source);
  if (folder !== undefined) allowObjects(['s3:GetObject'], INPUT_OBJECTS + folder);
  // Without this right, S3 says of a missing object only that access is denied.
  if (readsFrames || folder !== undefined) allow(role, ['s3:ListBucket'], [bucket.bucketArn]);
  if (plan.trigger === 'keeper') allowObjects(['s3:GetObject', 's3:PutObject', 's3:DeleteObject'], STATE_BLOBS);
  if (table && (usesStateTable(plan) || plan.keepsCursors)) {
    allow(role, ['dynamodb:BatchGetItem', 'dynamodb:PutItem'], [table.tableArn]);
    environment.GROUNDWIRE_TABLE = table.tableName;
  } else if (table && plan.rates.length > 0) {
    grantRateRecords(role, table.tableArn);
    environment.GROUNDWIRE_TABLE = table.tableName;
  }

  for (const { actions, arn, wildcardReason } of plan.grants)
    allow(role, actions, [formatArn(role, arn)], wildcardReason);
  if (plan.grants.some(({ arn }) => typeof arn !== 'string' && arn.service === 'sns'))
    environment[TOPICS_VARIABLE] = formatArn(role, { service: 'sns', resource: '' });
  grantKeys(role, app.deployment.settings.kms_keys ?? []);
  for (const reference of plan.references) {
    const own = reference.name.startsWith(`${APP_SECRET}#`) ? app.secrets.get(APP_SECRET) : undefined;
    if (own === undefined) grantReference(role, reference);
    else allow(role, ['secretsmanager:GetSecretValue'], [own]);
    if (own !== undefined) environment.GROUNDWIRE_SECRET = own;
  }
  return environment;
}

/** The table also has the state of other steps, which this role has no business with. */
function grantRateRecords(role: Role, tableArn: string): void {
  role.addToPolicy(
    new PolicyStatement({
      actions: ['dynamodb:BatchGetItem', 'dynamodb:PutItem'],
      resources: [tableArn],
      conditions: { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': [`${RATE_RECORDS}*`] } },
    }),
  );
}

/** The keys work only through other services, and so only for resources that the role may use anyway. */
function grantKeys(role: Role, keys: readonly string[]): void {
  if (keys.length === 0) return;
  role.addToPolicy(
    new PolicyStatement({
      actions: ['kms:Decrypt', 'kms:GenerateDataKey'],
      resources: [...keys],
      conditions: { StringLike: { 'kms:ViaService': '*.amazonaws.com' } },
    }),
  );
}

function grantReference(role: Role, { kind, name }: Reference): void {
  if (kind === 'ssm') {
    const parameter = arnOf(name, { service: 'ssm', resource: `parameter/${name.replace(/^\//, '')}` });
    allow(role, ['ssm:GetParameter'], [formatArn(role, parameter)]);
    return;
  }
  const [id = ''] = name.split('#');
  // Secrets Manager adds six random characters to a secret's name in its ARN.
  const secret = arnOf(id, { service: 'secretsmanager', resource: `secret:${id}-??????` });
  allow(role, ['secretsmanager:GetSecretValue'], [formatArn(role, secret)]);
}
