import { arnOf } from '../aws/arn.js';
import { Failure } from '../failure.js';
import { type Chunk, toBuffer } from '../values/bytes.js';
import { keepClient, regionOf, type ServiceConfig, serviceOptions } from './aws/service.js';
import { callForEachMessage } from './aws/sink.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { decodeMessages } from './kit/messages.js';
import { correlationOf } from './kit/metadata.js';
import type { ConnectorSpec } from './kit/spec.js';
import type { Item } from './kit/write.js';

interface Config extends ServiceConfig {
  readonly function: string;
  readonly wait: boolean;
  readonly concurrency: number;
  readonly timeout_seconds: number;
}

const MAX_PAYLOAD_BYTES = 6 * 1024 * 1024;
const MAX_QUEUED_PAYLOAD_BYTES = 1024 * 1024;

export const spec: ConnectorSpec<Config> = {
  name: 'lambda',
  summary: 'Invokes a Lambda function with each event.',
  details:
    'The encoded event is the payload, which Lambda wants to be JSON. An error in the function is a transient failure. ' +
    'When `out` is linked, what the function returns leaves by it.',
  usedAs: ['sink'],
  options: (zod) =>
    zod.strictObject({
      function: zod.string().min(1).describe("The function's name or ARN, which may end in `:version` or `:alias`."),
      ...serviceOptions(zod),
      wait: zod
        .boolean()
        .default(true)
        .describe("Waits for the result. With `false` Lambda queues the event, and the function's own retries apply."),
      concurrency: zod.int().min(1).max(50).default(10).describe('The most invocations at once. 1 keeps their order.'),
      timeout_seconds: zod.int().min(1).max(840).default(10).describe('How long to wait for an invocation.'),
    }),
  roles: ({ wait }) => ({ sink: true, replies: wait }),
  format: () => ({ codec: 'json' }),
  reconnects: true,
  aws(config) {
    const region = regionOf(config.function, config);
    const arn = arnOf(config.function, { service: 'lambda', region, resource: `function:${config.function}` });
    return { grants: [{ actions: ['lambda:InvokeFunction'], arn }], timeoutMs: config.timeout_seconds * 1000 };
  },
  metadata: {
    reads: { $correlation: 'Copied to the answer.' },
    sets: { $lambda: 'On an answer: the `request_id`, and the `version` that ran.' },
  },
  examples: { sink: { function: 'resize-image' } },
  acknowledges: 'When the function has returned without an error; with `wait` off, when Lambda has queued the event.',
  testedAgainst: "A strict loopback server written from the Invoke API's documentation, not Lambda itself.",
};

export function open(config: Config, context: ConnectorContext): Connector {
  const target = { FunctionName: config.function, InvocationType: config.wait ? 'RequestResponse' : 'Event' } as const;
  const functions = keepClient(context, config, config.function, async (settings) => {
    const { InvokeCommand, LambdaClient } = await import('@aws-sdk/client-lambda');
    return { InvokeCommand, client: new LambdaClient(settings) };
  });

  async function invoke(item: Item<Chunk>, abortSignal: AbortSignal): Promise<void> {
    const output = await functions.call(abortSignal, ({ InvokeCommand, client }) =>
      client.send(new InvokeCommand({ ...target, Payload: toBuffer(item.content) }), { abortSignal }),
    );
    const returned = toBuffer(output.Payload ?? '');
    if (output.FunctionError)
      throw new Failure(`the function failed: ${returned.toString('utf8', 0, 500)}`, { culprit: 'event' });
    // The SDK takes any status under 300 for a success, even with a proxy's login page.
    const { httpStatusCode: status, requestId } = output.$metadata;
    const isFromLambda = config.wait ? status === 200 && Boolean(requestId ?? output.ExecutedVersion) : status === 202;
    if (!isFromLambda) throw new Failure(`the answer, with the status ${status}, is not Lambda's to an invocation`);
    if (config.wait && context.isLinked('out')) {
      const lambda = { request_id: requestId ?? null, version: output.ExecutedVersion ?? null };
      const meta = { lambda, ...correlationOf(item.event) };
      item.reply = await decodeMessages(context.format, [{ data: returned, options: { meta } }]);
    }
  }

  return callForEachMessage(context, {
    service: 'Lambda',
    maxBytes: config.wait ? MAX_PAYLOAD_BYTES : MAX_QUEUED_PAYLOAD_BYTES,
    concurrency: config.concurrency,
    timeoutMs: config.timeout_seconds * 1000,
    send: invoke,
    close: functions.close,
  });
}
