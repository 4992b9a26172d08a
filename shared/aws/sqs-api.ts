// The calls that an app's own queues need.
import { createHash } from 'node:crypto';
import type * as Sdk from '@aws-sdk/client-sqs';
import { type Api, type JsonService, lightWherePossible } from './json-api.js';
import { type Sqs, sqsClient } from './sqs.js';

type Actions = {
  SendMessageBatch: [Sdk.SendMessageBatchRequest, Partial<Sdk.SendMessageBatchResult>];
  ReceiveMessage: [Sdk.ReceiveMessageRequest, Sdk.ReceiveMessageResult];
  DeleteMessage: [Sdk.DeleteMessageRequest, unknown];
  ChangeMessageVisibility: [Sdk.ChangeMessageVisibilityRequest, unknown];
};

export type SqsApi = Api<Actions>;

const SQS: JsonService = {
  name: 'sqs',
  variable: 'SQS',
  targetPrefix: 'AmazonSQS',
  headers: { 'Content-Type': 'application/x-amz-json-1.0', 'X-Amzn-Query-Mode': 'true' },
};

export function sqsBySdk(sqs: () => Promise<Sqs>): SqsApi {
  return async (action, input, abortSignal) => {
    const { sdk, client } = await sqs();
    const Command = sdk[`${action}Command`] as new (input: unknown) => Sdk.ReceiveMessageCommand;
    return client.send(new Command(input), { abortSignal });
  };
}

export function sqsOfFunction(region: string | undefined): SqsApi {
  return lightWherePossible(SQS, { region }, sqsBySdk(sqsClient({ region })));
}

/** The entries that SQS says it took with another body than was sent. The SDK checks this itself. */
export function garbledEntries(
  sent: readonly Sdk.SendMessageBatchRequestEntry[],
  taken: readonly Sdk.SendMessageBatchResultEntry[],
): Sdk.BatchResultErrorEntry[] {
  return taken.flatMap(({ Id, MD5OfMessageBody }) => {
    const body = sent.find((entry) => entry.Id === Id)?.MessageBody ?? '';
    if (createHash('md5').update(body).digest('hex') === MD5OfMessageBody) return [];
    return [{ Id, SenderFault: false, Code: 'InvalidChecksum', Message: 'it received another body than was sent' }];
  });
}
