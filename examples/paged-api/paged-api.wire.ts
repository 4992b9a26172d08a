// Copies new orders from a paged API into an SQS queue. Under `run`, the cursor needs --keep-state to outlast the run.
import { app } from 'groundwire';

interface Order {
  readonly id: string;
}

export default app((wire) => {
  wire
    .poll<Order>(
      'orders',
      async ({ cursor, secrets, signal }) => {
        const url = new URL('/v1/orders?limit=100', secrets.url);
        if (cursor !== undefined) url.searchParams.set('after', cursor);
        const response = await fetch(url, { headers: { authorization: `Bearer ${secrets.token}` }, signal });
        if (!response.ok) throw new Error(`the API answered ${response.status}`);
        const page = (await response.json()) as { data: Order[]; has_more: boolean };
        return { events: page.data, cursor: page.data.at(-1)?.id ?? cursor, more: page.has_more };
      },
      { interval: '${env:POLL_INTERVAL:-5m}', secrets: { url: '${env:API_URL}', token: '${env:API_TOKEN}' } },
    )
    .to('queue', 'sqs_producer', { queue: 'new-orders' });
});
