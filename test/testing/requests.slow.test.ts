import { expect, test } from 'vitest';
import { expectToPass, runCases, steps } from '../support/app-cases.js';

const appWith = (sinks) => ({
  'app.wire': `{monitor, web, http_server, [{port, 0}], _}.
    ${Object.entries(sinks)
      .map(([name, rest]) => `{sink, ${name}, ${rest}}.`)
      .join('\n')}
    {stack, [${Object.keys(sinks).join(', ')}]}.`,
});
const SEND = 'send: {web: [{id: 1, note: é}]}';
const TEXT = `'{"id":1,"note":"é"}'`;

test('a case sees what an HTTP sink would send, with its options, codec and metadata', async () => {
  const files = appWith({
    api: `http_client, [{url, "https://api.test/v1?a=b"}, {method, put}, {auth, [{bearer, "\${secret:api}"}]}]`,
    doc: 'http_client, [{url, "https://doc.test/"}, {codec, yaml}, {postprocessors, [gzip]}]',
    search: 'elastic, [{nodes, ["http://search.test:9200"]}, {index, "notes"}]',
    logs: 'newrelic, [{license_key, "key"}]',
  });
  await expectToPass(
    files,
    steps(
      SEND,
      `requests: {api: [{method: put, url: "https://api.test/v1?a=b", body: {note: é, id: 1},
         headers: {Authorization: "Bearer \${secret:api}", x-absent: null}}], doc: [{body: "---\\nid: 1\\nnote: é\\n"}]}`,
      'requests: {api: []}',
      'expect: {api: 1}',
      'requests: {search: [{method: POST, url: "http://search.test:9200/_bulk"}]}',
      'requests: {logs: [{headers: {api-key: key}, body: [{logs: [{attributes: {id: 1}}]}]}]}, partial: true',
    ),
    `values: {"secret:api": abc}\n${steps(
      'fail: {api: {times: 1}}',
      `${SEND}, meta: {request: {method: PATCH, headers: {x-note: é}}, endpoint: {path: /v2}}`,
      'requests: {api: []}',
      'wait: 1m',
      'requests: {api: [{method: PATCH, url: "https://api.test/v2?a=b", headers: {authorization: Bearer abc, x-note: é}}]}',
    )}`,
  );
});

test('a case sees the call that each AWS sink would make', async () => {
  const sinks = {
    queue: [
      'sqs_producer, [{queue, "jobs"}]',
      `SendMessageBatch, input: {QueueUrl: jobs, Entries: [{MessageBody: ${TEXT}}]}`,
    ],
    topic: ['sns, [{topic, "news"}]', `PublishBatch, input: {PublishBatchRequestEntries: [{Message: ${TEXT}}]}`],
    bus: [
      'eventbridge, [{bus, "shop"}, {source, "app"}, {detail_type, "note"}]',
      `PutEvents, input: {Entries: [{Source: app, Detail: ${TEXT}}]}`,
    ],
    stream: ['kinesis, [{stream, "clicks"}]', `PutRecords, input: {Records: [{Data: ${TEXT}}]}`],
    hose: ['firehose, [{stream, "lake"}]', 'PutRecordBatch, input: {DeliveryStreamName: lake}'],
    call: ['lambda, [{function, "resize"}]', `Invoke, input: {FunctionName: resize, Payload: ${TEXT}}`],
    bucket: [
      's3, [{bucket, "lake"}, {key, "%Y/"}]',
      'PutObject, input: {Bucket: lake, Body: "{\\"id\\":1,\\"note\\":\\"é\\"}\\n"}',
    ],
    table: [
      'dynamodb, [{table, "notes"}, {key, ["id"]}]',
      'BatchWriteItem, input: {RequestItems: {notes: [{PutRequest: {Item: {id: {N: "1"}}}}]}}',
    ],
  };
  await expectToPass(
    appWith(Object.fromEntries(Object.entries(sinks).map(([name, [declared]]) => [name, declared]))),
    steps(SEND, ...Object.entries(sinks).map(([name, [, call]]) => `requests: {${name}: [{action: ${call}}]}`)),
  );
});

test('a request that differs, or that the sink would not make, fails its case', async () => {
  const { status, stdout } = await runCases(
    appWith({ api: 'http_client, [{url, "https://api.test/"}]', table: 'dynamodb, [{table, "notes"}]' }),
    steps(SEND, 'requests: {api: [{body: {id: 1}}]}'),
    steps(SEND, 'requests: {api: [{headers: {content-type: null}}]}'),
    steps(SEND, 'requests: {api: []}'),
    steps(`${SEND}, meta: {request: {headers: {x-a: "a\\nb"}}}`, 'requests: {api: [{}]}'),
    steps(SEND, 'requests: {table: [{}]}'),
  );
  expect(stdout).toContain('request 1 at .body.note: expected nothing, got "é"');
  expect(stdout).toContain('.headers.content-type: expected null, got "application/json"');
  expect(stdout).toContain('expected 0 request(s), got 1');
  expect(stdout).toMatch(/it would send nothing for event 1: .*line break/);
  expect(stdout).toContain('give it the option `key`');
  expect(stdout).toContain('0 passed, 5 failed');
  expect(status).toBe(1);
});

test('a sink whose requests cannot be shown, and a field of another kind of request, are refused', async () => {
  const { status, stderr } = await runCases(
    appWith({ print: 'stdout, []', api: 'http_client, [{url, "https://api.test/"}]' }),
    steps('requests: {print: [], api: [{action: Put}]}'),
  );
  expect(stderr).toContain(
    'the requests of `print` cannot be shown: `stdout` is not a client of HTTP or of an AWS API',
  );
  expect(stderr).toContain('a request of `api` has no `action`');
  expect(status).toBe(1);
});
