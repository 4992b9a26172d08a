// What one would deploy instead of an HTTP source: check that the body is JSON, and enqueue it.
import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';

const sqs = new SQSClient({ useQueueUrlAsEndpoint: false });

export async function handler({ body }) {
  JSON.parse(body);
  await sqs.send(new SendMessageCommand({ QueueUrl: process.env.NEXT_QUEUE, MessageBody: body }));
  return { statusCode: 202 };
}
