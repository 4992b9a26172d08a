// Adds the customer to each order on a bus, and posts it to an API that takes 5 requests a second.
import { app } from 'groundwire';

const CUSTOMERS = 'https://crm.example/customers/';
const cache = new Map<string, { customer: unknown; until: number }>();

async function lookUp(id: string, signal: AbortSignal): Promise<unknown> {
  const cached = cache.get(id);
  if (cached && cached.until > Date.now()) return cached.customer;
  const response = await fetch(CUSTOMERS + encodeURIComponent(id), { signal });
  if (!response.ok) throw new Error(`the customer ${id}: HTTP ${response.status}`);
  const customer = await response.json();
  if (cache.size >= 10_000) cache.clear();
  cache.set(id, { customer, until: Date.now() + 5 * 60_000 });
  return customer;
}

export default app((wire) => {
  wire
    .from<{ detail: { id: number; customerId: string } }>('orders', 'eventbridge', {
      bus: 'shop',
      pattern: { 'detail-type': ['OrderPlaced'] },
    })
    .map('enrich', async ({ detail }, { signal }) => ({ ...detail, customer: await lookUp(detail.customerId, signal) }))
    .to('partner', 'http_client', { url: 'https://partner.example/orders', rate: '5/s' });
});
