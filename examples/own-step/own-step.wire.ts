// Adds to each order its customer's plan, which a step of our own reads from our own DynamoDB table.
import { DynamoDBClient, GetItemCommand } from '@aws-sdk/client-dynamodb';
import { app } from 'groundwire';

const dynamodb = new DynamoDBClient();

async function planOf(customer: string, abortSignal: AbortSignal): Promise<string> {
  const lookup = new GetItemCommand({ TableName: 'customers', Key: { id: { S: customer } } });
  const plan = (await dynamodb.send(lookup, { abortSignal })).Item?.plan?.S;
  if (plan === undefined) throw Object.assign(new Error(`there is no customer ${customer}`), { permanent: true });
  return plan;
}

export default app((wire) => {
  wire
    .from<{ id: number; customer: string }>('orders', 'http_server', {
      port: '${env:PORT:-8080}',
      auth: { bearer: '${env:ORDERS_TOKEN:-local-token}' },
    })
    .map('add-plan', async (order, { signal }) => ({ ...order, plan: await planOf(order.customer, signal) }), {
      concurrency: 10,
      grants: [{ actions: ['dynamodb:GetItem'], resources: ['arn:aws:dynamodb:*:*:table/customers'] }],
    })
    .to('print', 'stdout');
});
