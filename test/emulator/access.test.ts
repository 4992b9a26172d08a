import { SecretsManager } from '@aws-sdk/client-secrets-manager';
import { SQS } from '@aws-sdk/client-sqs';
import { SSM } from '@aws-sdk/client-ssm';
import { buildApp } from 'fauxqs';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../support/cli.js';
import {
  allow,
  arn,
  clientOf,
  emulate,
  lambda,
  mapping,
  PRINT,
  polling,
  queue,
  ref,
  resource,
  role,
} from './support.js';

function task(rights) {
  const container = {
    Name: 'main',
    Image: 'node:24',
    EntryPoint: ['node'],
    Command: ['main.js'],
    Environment: [{ Name: 'A', Value: 'b' }],
  };
  return {
    TaskRole: role('ecs-tasks.amazonaws.com', rights),
    Task: resource('ECS::TaskDefinition', { TaskRoleArn: arn('TaskRole'), ContainerDefinitions: [container] }),
  };
}

const deny = (...parts) => ({ ...allow(...parts), Effect: 'Deny' });
const when = (operator, key, value) => ({ Condition: { [operator]: { [key]: value } } });
const outcome = (call) =>
  call.then(
    () => 'allowed',
    (error) => error.name,
  );

test.each([
  ['the action behind a batch', [allow('sqs:SendMessage', arn('Q'))], [], 'allowed'],
  ['wildcards, in any case', [allow('SQS:send*', 'arn:aws:sqs:*:*:App-?-*')], [], 'allowed'],
  ['the name of the batch call', [allow('sqs:SendMessageBatch', arn('Q'))], [], 'AccessDenied'],
  ['another resource', [allow('sqs:SendMessage', 'arn:aws:sqs:*:*:other')], [], 'AccessDenied'],
  ['a Deny', [allow('*', '*'), deny('sqs:SendMessage', arn('Q'))], [], 'AccessDenied'],
  [
    'a condition that fails',
    [allow('*', '*', when('StringEquals', 'aws:RequestedRegion', 'eu-west-1'))],
    [],
    'AccessDenied',
  ],
  [
    'a queue policy alone',
    [],
    [allow('sqs:SendMessage', arn('Q'), { Principal: { AWS: arn('TaskRole') } })],
    'allowed',
  ],
  ['a queue policy that denies', [allow('*', '*')], [deny('sqs:*', arn('Q'), { Principal: '*' })], 'AccessDenied'],
  [
    'a queue policy that insists on TLS',
    [allow('*', '*')],
    [deny('sqs:*', arn('Q'), { Principal: { AWS: '*' }, ...when('Bool', 'aws:SecureTransport', 'false') })],
    'allowed',
  ],
])('sending a batch under %s', async (_name, rights, Statement, expected) => {
  const Policy = resource('SQS::QueuePolicy', { Queues: [ref('Q')], PolicyDocument: { Statement } });
  const app = await emulate({ Q: queue(), ...task(rights), ...(Statement.length > 0 ? { Policy } : {}) });
  const sqs = clientOf(SQS, app, app.tasks[0].credentials);
  const Entries = [{ Id: 'a', MessageBody: 'x' }];
  expect(await outcome(sqs.sendMessageBatch({ QueueUrl: app.outputs.Q, Entries }))).toBe(expected);
  expect(app.violations).toHaveLength(expected === 'allowed' ? 0 : 1);
});

test('a container is not run, but its command and environment are there to run it with', async () => {
  const app = await emulate(task([]));
  expect(app.notices).toEqual(['Task is a Fargate listener, which the emulator does not run']);
  expect(app.tasks).toMatchObject([
    { logicalId: 'Task', command: ['node', 'main.js'], environment: { A: 'b', AWS_ENDPOINT_URL: app.endpoint } },
  ]);
  const stranger = clientOf(SQS, app, { accessKeyId: 'unknown', secretAccessKey: 'x' });
  await expect(stranger.listQueues()).rejects.toThrow(/did not hand out these credentials/);
});

test('a secret has no value until one is put, and is read by name or ARN with the right to', async () => {
  const byName = 'arn:aws:secretsmanager:us-east-1:000000000000:secret:db/password-??????';
  const rights = [allow('secretsmanager:GetSecretValue', [ref('Token'), byName])];
  const app = await emulate({ Token: resource('SecretsManager::Secret'), ...task(rights) });
  const operator = clientOf(SecretsManager, app);
  const reader = clientOf(SecretsManager, app, app.tasks[0].credentials);
  const SecretId = app.outputs.Token;

  await expect(reader.getSecretValue({ SecretId })).rejects.toMatchObject({ name: 'ResourceNotFoundException' });
  expect((await operator.describeSecret({ SecretId })).VersionIdsToStages).toBeUndefined();
  await operator.putSecretValue({ SecretId, SecretString: 'one' });
  expect(await reader.getSecretValue({ SecretId })).toMatchObject({ ARN: SecretId, SecretString: 'one' });

  for (const Name of ['db/password', 'other']) await operator.createSecret({ Name, SecretString: 'two' });
  expect((await reader.getSecretValue({ SecretId: 'db/password' })).SecretString).toBe('two');
  expect(await outcome(reader.getSecretValue({ SecretId: 'other' }))).toBe('AccessDeniedException');
});

test('a secure parameter is readable only with decryption', async () => {
  const app = await emulate(task([allow('ssm:GetParameter', 'arn:aws:ssm:us-east-1:000000000000:parameter/app/key')]));
  const reader = clientOf(SSM, app, app.tasks[0].credentials);
  const Name = '/app/key';
  expect(await outcome(reader.getParameter({ Name }))).toBe('ParameterNotFound');
  await clientOf(SSM, app).putParameter({ Name, Value: 'plain', Type: 'SecureString' });
  expect((await reader.getParameter({ Name })).Parameter.Value).not.toBe('plain');
  expect((await reader.getParameter({ Name, WithDecryption: true })).Parameter.Value).toBe('plain');
  expect(await outcome(reader.getParameter({ Name: '/app/other' }))).toBe('AccessDeniedException');
});

test('with an endpoint, queues live there, and outlast the emulator', async () => {
  const server = buildApp({ logger: false });
  const endpoint = await server.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());
  const RedrivePolicy = { deadLetterTargetArn: arn('Dead'), maxReceiveCount: 3 };
  const stores = { Q: queue({ QueueName: 'work', RedrivePolicy }), Dead: queue(), Files: resource('S3::Bucket') };

  const first = await emulate(stores, { endpoint });
  await first.send('Q', 'kept');
  await first.stop();
  expect((await server.inject('/_fauxqs/queues/work')).json().messages.ready).toMatchObject([{ body: 'kept' }]);

  const worker = { ...lambda('Fn', PRINT, { rights: [polling('Q')] }), Reads: mapping('Q', 'Fn') };
  const second = await emulate({ ...stores, ...worker }, { endpoint });
  expect(await second.printed(1)).toMatchObject([{ Records: [{ body: 'kept' }] }]);
  await second.drained('Q');
});

test('an endpoint that is down, or no URL, is named', async () => {
  const endpoint = `http://127.0.0.1:${await freePort()}`;
  await expect(emulate({ Q: queue() }, { endpoint })).rejects.toThrow(`cannot reach ${endpoint}`);
  await expect(emulate({ Q: queue() }, { endpoint: 'localstack' })).rejects.toThrow(/not an http/);
});

test.each([
  ['as it was handed out', {}, {}, 'allowed'],
  ['with another secret', { secretAccessKey: 'other' }, {}, 'InvalidSignatureException'],
  ['without its session token', { sessionToken: undefined }, {}, 'InvalidSignatureException'],
  ['six minutes ago', {}, { systemClockOffset: -360_000 }, 'InvalidSignatureException'],
])("a call signed with a role's key %s", async (_, changed, settings, expected) => {
  const { emulator } = await emulate({ Q: queue({ QueueName: 'q' }), ...task([allow('sqs:*', arn('Q'))]) });
  const credentials = { ...emulator.tasks[0].credentials, ...changed };
  const sqs = new SQS({ endpoint: emulator.endpoint, region: 'us-east-1', maxAttempts: 1, credentials, ...settings });
  expect(await outcome(sqs.getQueueUrl({ QueueName: 'q' }))).toBe(expected);
});
