// Every property that the emulator accepts, with AWS's limits. Anything else in a template is refused.
import { z } from 'zod';
import { alarm } from '../cloudwatch/alarm-type.js';
import { policyDocument } from '../iam/policy.js';
import { BUCKET_EVENT_TYPES } from './bucket-event-types.js';
import { EVENT_TYPES } from './event-types.js';

const text = z.string();
const texts = z.array(text);
const flag = z.boolean().default(false);
const between = (min: number, max: number): z.ZodNumber => z.number().int().min(min).max(max);
const object = z.strictObject;

/** Properties that change nothing about how events flow. */
function inert<Name extends string>(...names: Name[]): Record<Name, z.ZodOptional<z.ZodUnknown>> {
  return Object.fromEntries(names.map((name) => [name, z.unknown().optional()])) as ReturnType<typeof inert<Name>>;
}

const queue = object({
  QueueName: text.regex(/^(?=.{1,80}$)[\w-]+(\.fifo)?$/, 'must be up to 80 letters, digits, - and _').optional(),
  FifoQueue: flag,
  ContentBasedDeduplication: flag,
  DeduplicationScope: z.enum(['queue', 'messageGroup']).optional(),
  DelaySeconds: between(0, 900).default(0),
  VisibilityTimeout: between(0, 43_200).default(30),
  MaximumMessageSize: between(1024, 1_048_576).default(1_048_576),
  MessageRetentionPeriod: between(60, 1_209_600).default(345_600),
  ReceiveMessageWaitTimeSeconds: between(0, 20).default(0),
  RedrivePolicy: object({ deadLetterTargetArn: text, maxReceiveCount: between(1, 1000) }).optional(),
  KmsMasterKeyId: text
    .regex(/^alias\/aws\/sqs$|^arn:aws:kms:[^:]*:\d*:key\//, 'the emulator knows a key only by its ARN')
    .optional(),
  ...inert('SqsManagedSseEnabled', 'KmsDataKeyReusePeriodSeconds', 'FifoThroughputLimit', 'Tags'),
});

const lambdaFunction = object({
  FunctionName: text.regex(/^[\w-]{1,64}$/).optional(),
  Code: object({ S3Bucket: text, S3Key: text }),
  Handler: text.regex(/^.+\.[^./]+$/, 'must be FILE.EXPORT'),
  Runtime: text.regex(/^nodejs\d+\.x$/, 'the emulator runs only Node.js functions'),
  Role: text,
  Timeout: between(1, 900).default(3),
  MemorySize: between(128, 10_240).default(128),
  Environment: object({ Variables: z.record(text, text).default({}) }).default({ Variables: {} }),
  ReservedConcurrentExecutions: z.number().int().min(0).optional(),
  RecursiveLoop: z.enum(['Allow', 'Terminate']).default('Terminate'),
  VpcConfig: z.object({}).optional(),
  LoggingConfig: z.object({ LogGroup: text.optional() }).optional(),
  ...inert('Architectures', 'Description', 'EphemeralStorage', 'TracingConfig', 'Tags'),
});

const mapping = object({
  FunctionName: text,
  Enabled: z.boolean().default(true),
  BatchSize: between(1, 10_000).optional(),
  MaximumBatchingWindowInSeconds: between(0, 300).optional(),
  EventSourceArn: text
    .regex(/^arn:aws:(sqs|kafka|kinesis|dynamodb):/, 'the emulator models only SQS, Kafka and streams')
    .optional(),
  BisectBatchOnFunctionError: z.boolean().optional(),
  MaximumRetryAttempts: between(-1, 10_000).optional(),
  MaximumRecordAgeInSeconds: z.union([z.literal(-1), between(60, 604_800)]).optional(),
  DestinationConfig: object({ OnFailure: object({ Destination: text }) }).optional(),
  FunctionResponseTypes: z.array(z.literal('ReportBatchItemFailures')).default([]),
  ScalingConfig: object({ MaximumConcurrency: between(2, 1000).optional() }).optional(),
  SelfManagedEventSource: object({ Endpoints: object({ KafkaBootstrapServers: texts.min(1).max(10) }) }).optional(),
  SelfManagedKafkaEventSourceConfig: object({ ConsumerGroupId: text.min(1).max(200).optional() }).optional(),
  AmazonManagedKafkaEventSourceConfig: object({ ConsumerGroupId: text.min(1).max(200).optional() }).optional(),
  Topics: texts.length(1).optional(),
  StartingPosition: z.enum(['TRIM_HORIZON', 'LATEST']).optional(),
  SourceAccessConfigurations: z
    .array(
      object({
        Type: z.enum([
          'BASIC_AUTH',
          'SASL_SCRAM_256_AUTH',
          'SASL_SCRAM_512_AUTH',
          'CLIENT_CERTIFICATE_TLS_AUTH',
          'SERVER_ROOT_CA_CERTIFICATE',
          'VPC_SUBNET',
          'VPC_SECURITY_GROUP',
        ]),
        URI: text,
      }),
    )
    .default([]),
  ...inert('MetricsConfig', 'Tags'),
});

const schedule = object({
  Name: text.regex(/^[\w.-]{1,64}$/).optional(),
  ScheduleExpression: text,
  ScheduleExpressionTimezone: text.default('UTC'),
  State: z.enum(['ENABLED', 'DISABLED']).default('ENABLED'),
  FlexibleTimeWindow: object({ Mode: z.literal('OFF', 'the emulator does not model flexible windows') }),
  // A schedule's retries and dead-letter queue serve failed hand-overs to Lambda, which cannot happen here.
  Target: object({
    Arn: text,
    RoleArn: text,
    Input: text.optional(),
    DeadLetterConfig: object({
      Arn: text.refine((arn) => !arn.endsWith('.fifo'), 'must be a standard queue'),
    }).optional(),
    ...inert('RetryPolicy'),
  }),
  ...inert('Description', 'GroupName'),
});

const table = object({
  TableName: text.regex(/^[\w.-]{3,255}$/).optional(),
  KeySchema: z.array(object({ AttributeName: text, KeyType: z.enum(['HASH', 'RANGE']) })),
  AttributeDefinitions: z.array(object({ AttributeName: text, AttributeType: z.enum(['S', 'N', 'B']) })),
  BillingMode: z.literal('PAY_PER_REQUEST', 'the emulator models only on-demand tables'),
  ...inert('TimeToLiveSpecification', 'PointInTimeRecoverySpecification', 'SSESpecification'),
  ...inert('DeletionProtectionEnabled', 'ContributorInsightsSpecification', 'TableClass', 'Tags'),
});

const keyFilter = object({ Rules: z.array(object({ Name: text.regex(/^(prefix|suffix)$/i), Value: text })) });
const bucket = object({
  BucketName: text.regex(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/).optional(),
  NotificationConfiguration: object({
    QueueConfigurations: z.array(
      object({
        Event: text.regex(/^s3:ObjectCreated:(\*|Put|Post|Copy|CompleteMultipartUpload)$/),
        Queue: text,
        Filter: object({ S3Key: keyFilter }).optional(),
      }),
    ),
  }).optional(),
  ...inert('BucketEncryption', 'PublicAccessBlockConfiguration', 'LifecycleConfiguration', 'OwnershipControls'),
  ...inert('LoggingConfiguration', 'AccessControl', 'Tags'),
});

const container = z.object({
  Name: text,
  Image: text,
  EntryPoint: texts.default([]),
  Command: texts.default([]),
  Environment: z.array(object({ Name: text, Value: text })).default([]),
  Secrets: z.never('the emulator does not model secrets injected into containers').optional(),
});

export const MODELLED_TYPES = {
  'AWS::SQS::Queue': queue,
  'AWS::SQS::QueuePolicy': object({ Queues: texts, PolicyDocument: policyDocument }),
  'AWS::Lambda::Function': lambdaFunction,
  'AWS::Lambda::EventSourceMapping': mapping,
  'AWS::Lambda::EventInvokeConfig': object({
    FunctionName: text,
    Qualifier: z.literal('$LATEST'),
    MaximumRetryAttempts: between(0, 2).default(2),
    MaximumEventAgeInSeconds: between(60, 21_600).default(21_600),
    DestinationConfig: object({ OnFailure: object({ Destination: text }).optional() }).optional(),
  }),
  'AWS::Lambda::Permission': object({
    FunctionName: text,
    Action: text,
    Principal: text,
    SourceArn: text.optional(),
    SourceAccount: text.optional(),
    FunctionUrlAuthType: z.enum(['AWS_IAM', 'NONE']).optional(),
    InvokedViaFunctionUrl: z.boolean().optional(),
  }),
  'AWS::Lambda::Url': object({
    TargetFunctionArn: text,
    AuthType: z.enum(['AWS_IAM', 'NONE']),
    InvokeMode: z.literal('BUFFERED').optional(),
  }),
  'AWS::Scheduler::Schedule': schedule,
  ...EVENT_TYPES,
  'AWS::CloudWatch::Alarm': alarm,
  'AWS::IAM::Role': object({
    RoleName: text.max(64).optional(),
    AssumeRolePolicyDocument: policyDocument,
    Policies: z.array(object({ PolicyName: text, PolicyDocument: policyDocument })).default([]),
    ManagedPolicyArns: texts.default([]),
    ...inert('Description', 'MaxSessionDuration', 'Path', 'Tags'),
  }),
  'AWS::IAM::Policy': object({ PolicyName: text, PolicyDocument: policyDocument, Roles: texts }),
  'AWS::IAM::ManagedPolicy': object({
    PolicyDocument: policyDocument,
    Roles: texts.default([]),
    ...inert('ManagedPolicyName', 'Description', 'Path'),
  }),
  'AWS::DynamoDB::Table': table,
  'AWS::S3::Bucket': bucket,
  ...BUCKET_EVENT_TYPES,
  'AWS::S3::BucketPolicy': object({ Bucket: text, PolicyDocument: policyDocument }),
  'AWS::SecretsManager::Secret': object({
    Name: text.regex(/^[\w/+=.@-]{1,512}$/).optional(),
    SecretString: text.optional(),
    GenerateSecretString: object({
      PasswordLength: between(1, 4096).default(32),
      SecretStringTemplate: text.optional(),
      GenerateStringKey: text.optional(),
    }).optional(),
    ...inert('Description', 'Tags'),
  }),
  'AWS::SSM::Parameter': object({
    Name: text.optional(),
    Type: z.enum(['String', 'StringList']),
    Value: text.min(1),
    ...inert('Description', 'Tier', 'Tags'),
  }),
  'AWS::ApiGatewayV2::Api': object({
    ProtocolType: z.literal('WEBSOCKET', 'the emulator models only WebSocket APIs'),
    RouteSelectionExpression: text,
    ...inert('Name', 'Description', 'Tags'),
  }),
  'AWS::ApiGatewayV2::Integration': object({
    ApiId: text,
    IntegrationType: z.literal('AWS_PROXY'),
    IntegrationUri: text,
    TimeoutInMillis: between(50, 29_000).default(29_000),
    ...inert('Description', 'IntegrationMethod'),
  }),
  'AWS::ApiGatewayV2::Route': object({
    ApiId: text,
    RouteKey: z.enum(['$connect', '$disconnect', '$default']),
    Target: text,
    AuthorizationType: z.enum(['NONE', 'AWS_IAM']).default('NONE'),
    RouteResponseSelectionExpression: z.literal('$default').optional(),
    ...inert('OperationName'),
  }),
  'AWS::ApiGatewayV2::RouteResponse': object({ ApiId: text, RouteId: text, RouteResponseKey: z.literal('$default') }),
  'AWS::ApiGatewayV2::Stage': object({
    ApiId: text,
    StageName: text.regex(/^[\w-]{1,128}$/),
    AutoDeploy: z.literal(true, 'the emulator models only stages that deploy themselves'),
    ...inert('AccessLogSettings', 'DefaultRouteSettings', 'Description', 'Tags'),
  }),
  'AWS::ECS::TaskDefinition': z.object({ TaskRoleArn: text.optional(), ContainerDefinitions: z.array(container) }),
};

export type ModelledType = keyof typeof MODELLED_TYPES;
export type PropertiesOf<Type extends ModelledType> = z.infer<(typeof MODELLED_TYPES)[Type]>;

const INERT_TYPES = [
  /^AWS::CDK::Metadata$/,
  /^AWS::KMS::(Key|Alias)$/,
  /^AWS::Logs::(LogGroup|MetricFilter|QueryDefinition)$/,
  /^AWS::CloudWatch::(CompositeAlarm|Dashboard)$/,
  /^AWS::SNS::(Topic|TopicPolicy)$/,
  /^AWS::Scheduler::ScheduleGroup$/,
  /^AWS::ApiGateway::Account$/,
  /^AWS::EC2::(VPC\w*|Subnet\w*|Route\w*|SecurityGroup\w*|InternetGateway|NatGateway|EIP|FlowLog)$/,
  /^AWS::ECS::(Cluster|Service)$/,
  /^AWS::ElasticLoadBalancingV2::(LoadBalancer|Listener|TargetGroup)$/,
];

export function isInert(type: string): boolean {
  return INERT_TYPES.some((pattern) => pattern.test(type));
}
