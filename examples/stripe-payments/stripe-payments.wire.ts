import { app } from 'groundwire';

interface StripeEvent {
  id: string;
  type: string;
  data: { object: { id: string; amount: number; status: string } };
}

const database = { host: '${env:PGHOST}', port: '${env:PGPORT:-5432}', user: 'postgres', dbname: 'postgres' } as const;

// Takes each of Stripe's events once, keeps a row for each payment, and tells the chat of those that fail.
export default app((wire) => {
  const events = wire
    .from<StripeEvent>('stripe', 'http_server', { port: '${env:PORT:-8080}', auth: { stripe: '${env:STRIPE_SECRET}' } })
    .filter('payments', ({ type }) => type.startsWith('payment_intent.'))
    .dedupe('once', { key: (event) => event.id, for: '3d' });

  events
    .map('row', ({ data: { object } }) => ({ id: object.id, amount: object.amount, status: object.status }))
    .to('db', 'postgres', { ...database, password: '${env:PGPASSWORD}', table: 'payments', upsert: ['id'] });

  events
    .filter('failed', ({ type }) => type === 'payment_intent.payment_failed')
    .map('message', ({ data: { object } }) => ({ text: `Payment ${object.id} of ${object.amount} failed` }))
    .to('chat', 'http_client', { url: '${env:CHAT_URL}' });
});
