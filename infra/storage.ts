import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { AttributeType, BillingMode, Table } from 'aws-cdk-lib/aws-dynamodb';
import { BlockPublicAccess, Bucket, BucketEncryption } from 'aws-cdk-lib/aws-s3';
import { CfnSecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Construct } from 'constructs';
import { type Deployment, usesStateTable } from '../compiler/aws/deployment.js';
import { MESSAGE_BLOBS } from '../shared/aws/s3-blobs.js';
import { acknowledge, denyWithoutTls, idOf, publish } from './conventions.js';
import { placeholderOf } from './placeholder-secrets.js';

/** A message may spend 10 days in a queue and 14 in its dead-letter queue, and then be redriven. */
const MESSAGE_BLOB_LIFETIME = Duration.days(45);
/** Also in a rollback, as functions start to work before their deployment has ended. */
const removalPolicy = RemovalPolicy.RETAIN;

export interface Storage {
  readonly bucket: Bucket;
  readonly table: Table | undefined;
  /** The ARN of each secret, by its name. */
  readonly secrets: ReadonlyMap<string, string>;
}

export function addStorage(scope: Construct, { functions, secrets }: Deployment): Storage {
  const needsTable = functions.some((one) => usesStateTable(one) || one.keepsCursors || one.rates.length > 0);
  return {
    bucket: addBucket(scope),
    table: needsTable ? addTable(scope) : undefined,
    secrets: new Map(secrets.map((name) => [name, addSecret(scope, name)])),
  };
}

function addBucket(scope: Construct): Bucket {
  const bucket = createBucket(scope, 'Bucket', MESSAGE_BLOBS);
  publish(scope, { kind: 'bucket', name: 'bucket', address: bucket.bucketName });
  return bucket;
}

/** A bucket outlives the app, because dead letters do and may point into it. Objects under `expiring` are deleted in time. */
export function createBucket(scope: Construct, id: string, expiring?: string): Bucket {
  const bucket = new Bucket(scope, id, {
    removalPolicy,
    encryption: BucketEncryption.S3_MANAGED,
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    lifecycleRules: [{ ...(expiring && { prefix: expiring }), expiration: MESSAGE_BLOB_LIFETIME }],
  });
  const actions = ['s3:GetObject', 's3:PutObject', 's3:DeleteObject', 's3:ListBucket'];
  bucket.addToResourcePolicy(denyWithoutTls(actions, [bucket.bucketArn, bucket.arnForObjects('*')]));
  acknowledge(bucket, 'S1', 'Access logs would need a second bucket in every app; CloudTrail can record data events.');
  acknowledge(
    bucket,
    'S10',
    'Its policy denies reading, writing and listing without TLS, by name and not by wildcard.',
  );
  return bucket;
}

function addTable(scope: Construct): Table {
  const table = new Table(scope, 'State', {
    removalPolicy,
    partitionKey: { name: 'key', type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    timeToLiveAttribute: 'expires',
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
  });
  publish(scope, { kind: 'table', name: 'state', address: table.tableName });
  return table;
}

/** With no value given, CloudFormation creates it empty. */
function addSecret(scope: Construct, name: string): string {
  const secret = new CfnSecret(scope, idOf(name, 'secret'), {
    description: 'Filled by `groundwire secrets push`',
    ...placeholderOf(name),
  });
  acknowledge(secret, 'SMG4', 'It holds credentials that other systems issue; functions fetch it again after a push.');
  publish(scope, { kind: 'secret', name, address: secret.ref });
  return secret.ref;
}
