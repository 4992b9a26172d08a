import type { Sqs } from '../../shared/aws/sqs.js';
import { sqsBySdk } from '../../shared/aws/sqs-api.js';
import { SqsQueue } from '../../shared/aws/sqs-queue.js';
import type { BlobStore } from '../../shared/buffers/envelope.js';

/** A queue as the commands see it. What only they need is kept here, out of the functions' bundles. */
export class DeployedQueue extends SqsQueue {
  constructor(
    private readonly sqs: () => Promise<Sqs>,
    url: string,
    blobs: BlobStore,
    keepsOrder: boolean,
  ) {
    super(sqsBySdk(sqs), url, blobs, keepsOrder);
  }

  /** The time by SQS's clock, which stamps the messages. It is rounded down to a whole second. */
  async timeMs(): Promise<number> {
    const { client } = await this.sqs();
    const { GetQueueAttributesCommand } = await import('@aws-sdk/client-sqs');
    const command = new GetQueueAttributesCommand({ QueueUrl: this.url, AttributeNames: ['QueueArn'] });
    let date: string | undefined;
    command.middlewareStack.add(
      (next) => async (input) => {
        const result = await next(input);
        date = (result.response as { headers: Record<string, string> }).headers.date;
        return result;
      },
      { step: 'deserialize' },
    );
    await client.send(command);
    return Date.parse(date ?? new Date().toUTCString());
  }

  async size(): Promise<number> {
    const { visible, inFlight, delayed } = await this.depth();
    return visible + inFlight + delayed;
  }

  /** SQS's approximate counts of messages. */
  async depth(): Promise<{ visible: number; inFlight: number; delayed: number }> {
    const { client } = await this.sqs();
    const { GetQueueAttributesCommand } = await import('@aws-sdk/client-sqs');
    const command = new GetQueueAttributesCommand({ QueueUrl: this.url, AttributeNames: ['All'] });
    const { Attributes = {} } = await client.send(command);
    return {
      visible: Number(Attributes.ApproximateNumberOfMessages ?? 0),
      inFlight: Number(Attributes.ApproximateNumberOfMessagesNotVisible ?? 0),
      delayed: Number(Attributes.ApproximateNumberOfMessagesDelayed ?? 0),
    };
  }
}
