// A function calls SQS, DynamoDB, Secrets Manager and SSM without the SDK. Here both talk to one server, which cannot tell them apart.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { SQS } from '@aws-sdk/client-sqs';
import { afterEach, expect, it, onTestFinished, vi } from 'vitest';
import { dynamoApi } from '../../shared/aws/dynamo-api.js';
import { DynamoState } from '../../shared/aws/dynamo-state.js';
import { parameterReader, secretReader } from '../../shared/aws/fetch-reference.js';
import { lightTarget } from '../../shared/aws/json-api.js';
import { sqsClient } from '../../shared/aws/sqs.js';
import { sqsBySdk, sqsOfFunction } from '../../shared/aws/sqs-api.js';
import { SqsQueue } from '../../shared/aws/sqs-queue.js';

const TEXT = 'é "quoted" \\ \n \u2028 😀';
const URL_OF_QUEUE = 'https://sqs.eu-west-1.amazonaws.com/123456789012/q';
const md5 = (text) => createHash('md5').update(text).digest('hex');
const refusal = (status, __type) => ({ status, body: JSON.stringify({ __type, message: 'why' }) });

function answerTo({ Entries = [] }) {
  const Successful = Entries.map(({ Id, MessageBody }) => ({ Id, MD5OfMessageBody: md5(MessageBody) }));
  return { status: 200, body: JSON.stringify({ Successful, SecretString: TEXT, Parameter: { Value: TEXT } }) };
}

/** Gives the scripted answers first, and then good ones. */
async function aws(script = []) {
  const requests = [];
  const sockets = [];
  let forgotten = [];
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    requests.push({ method: request.method, path: request.url, headers: request.headers, text });
    const { status, body } = script.shift() ?? answerTo(JSON.parse(text));
    sockets.push(request.socket);
    if (status === undefined || forgotten.includes(request.socket)) request.socket.destroy();
    else response.writeHead(status).end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  inLambda({ AWS_ENDPOINT_URL: endpoint });
  // Like a NAT gateway, which says nothing until the connection is used again.
  return { requests, endpoint, forgetConnections: () => (forgotten = [...sockets]) };
}

function inLambda(more) {
  const variables = {
    ...{ AWS_LAMBDA_FUNCTION_NAME: 'f', AWS_REGION: 'eu-west-1', _X_AMZN_TRACE_ID: 'Root=1-2-3' },
    ...{ AWS_ACCESS_KEY_ID: 'ASIATEST', AWS_SECRET_ACCESS_KEY: 'dummy/secret+', AWS_SESSION_TOKEN: 'a/b+c==' },
    ...more,
  };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}

afterEach(() => vi.unstubAllEnvs());

/** Leaves out the SDK's notes about itself, and what depends on the time. */
function essentials({ text, headers, ...rest }) {
  const isOwn = /^(amz-sdk-|x-amz-user-agent|user-agent|x-amz-content-sha256|x-amz-date|authorization)/;
  const kept = Object.entries(headers).filter(([name]) => !isOwn.test(name));
  const scope = headers.authorization.replace(/\/\d{8}\//, '/').split(',')[0];
  return { ...rest, scope, headers: Object.fromEntries(kept), body: JSON.parse(text) };
}

async function signatureBySdk({ method, path, headers, text }) {
  const [, service, names] = /([\w-]+)\/aws4_request, SignedHeaders=([^,]+)/.exec(headers.authorization);
  const signer = await new SQS({ signingName: service }).config.signer();
  const signed = Object.fromEntries(names.split(';').map((name) => [name, headers[name]]));
  const signingDate = new Date(headers['x-amz-date'].replace(/^(....)(..)(..)T(..)(..)/, '$1-$2-$3T$4:$5:'));
  const options = { signingDate, signingService: service, unsignableHeaders: new Set(['x-amz-content-sha256']) };
  return (await signer.sign({ method, path, headers: signed, body: text }, options)).headers.authorization;
}

const onQueue = (work) => (sdkOptions) =>
  work(new SqsQueue(sdkOptions ? sqsBySdk(sqsClient(sdkOptions)) : sqsOfFunction('eu-west-1'), URL_OF_QUEUE));
const send = onQueue((queue) => queue.send([{ body: TEXT, delayMs: 1500 }]));

it.each([
  ['SendMessageBatch', send],
  ['ReceiveMessage', onQueue((queue) => queue.receive(1, 30))],
  ['DeleteMessage', onQueue((queue) => queue.remove({ receipt: 'a+b/c=' }))],
  ['ChangeMessageVisibility', onQueue((queue) => queue.release({ receipt: 'r' }, 0))],
  ['BatchGetItem', (sdkOptions) => new DynamoState(dynamoApi(sdkOptions), 't').read([TEXT])],
  [
    'PutItem',
    (sdkOptions) => new DynamoState(dynamoApi(sdkOptions), 't').putLaterVersion('k', { version: 2, body: TEXT }),
  ],
  ['GetSecretValue', (sdkOptions) => secretReader(sdkOptions)('app/é')],
  ['GetParameter', (sdkOptions) => parameterReader(sdkOptions)('/app/key')],
])('%s is the request that the SDK makes, with the signature that it would give', async (_, call) => {
  const { requests, endpoint } = await aws();
  expect(await call()).toEqual(await call({ endpoint }));
  const [light, bySdk] = requests;
  expect([light, bySdk].map(({ headers }) => 'amz-sdk-request' in headers)).toEqual([false, true]);
  expect(essentials(light)).toEqual(essentials(bySdk));
  expect(light.headers.authorization).toBe(await signatureBySdk(light));
});

it.each([
  ['a server error that is not JSON', { status: 503, body: '<html>' }],
  ['throttling', refusal(400, 'com.amazonaws.sqs#RequestThrottled')],
  ['a broken connection', {}],
  ['half an answer', { status: 200, body: '{"Succ' }],
  ['the checksum of another body', { status: 200, body: '{"Successful":[{"Id":"0","MD5OfMessageBody":"0"}]}' }],
])('sends again after %s', async (_, answer) => {
  const { requests } = await aws([answer]);
  await send();
  expect(requests.map(({ text }) => JSON.parse(text).Entries[0].MessageBody)).toEqual([TEXT, TEXT]);
});

it("fails at once on a refusal, under the SDK's name for it", async () => {
  const refused = refusal(400, 'com.amazonaws.sqs#QueueDoesNotExist');
  const { requests, endpoint } = await aws([refused, refused]);
  for (const sdkOptions of [undefined, { endpoint }])
    await expect(send(sdkOptions)).rejects.toMatchObject({ name: 'QueueDoesNotExist', message: 'why' });
  expect(requests).toHaveLength(2);
});

it('gets through when all its idle connections have died, as in a freeze', async () => {
  const { requests, forgetConnections } = await aws();
  const queue = new SqsQueue(sqsOfFunction('eu-west-1'), URL_OF_QUEUE);
  await Promise.all(Array.from({ length: 8 }, () => queue.send([{ body: 'before', delayMs: 0 }])));
  forgetConnections();
  await queue.send([{ body: 'after', delayMs: 0 }]);
  expect(requests.filter(({ text }) => text.includes('after'))).toHaveLength(2);
});

it('gives up after four attempts', async () => {
  const { requests } = await aws(Array(9).fill(refusal(500, 'InternalError')));
  await expect(send()).rejects.toMatchObject({ name: 'InternalError' });
  expect(requests).toHaveLength(4);
});

it.each([
  [{ AWS_REGION: 'ap-southeast-2' }, true],
  [{ AWS_REGION: 'us-gov-west-1' }, true],
  [{ AWS_REGION: 'cn-north-1' }, false],
  [{ AWS_REGION: 'us-iso-east-1' }, false],
  [{ AWS_USE_FIPS_ENDPOINT: 'true' }, false],
  [{ AWS_ACCESS_KEY_ID: '' }, false],
  [{ AWS_LAMBDA_FUNCTION_NAME: '' }, false],
])('with %o, picks the endpoint that the SDK would, or leaves it to the SDK', (variables, isLight) => {
  inLambda({ AWS_ENDPOINT_URL: '', ...variables });
  const { url } = new SQS({}).config.endpointProvider({ Region: process.env.AWS_REGION });
  expect(lightTarget({ name: 'sqs', variable: 'SQS' })?.url.href).toBe(isLight ? url.href : undefined);
});
