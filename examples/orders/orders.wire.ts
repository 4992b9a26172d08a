// A shop posts signed orders. Good ones go to Postgres, large ones also to an alert hook, and a count to the log.
import { app } from 'groundwire';
import { z } from 'zod';

const error = 'an order needs an id, a customer and a whole number of cents above 0';
const Order = z.object({
  id: z.union([z.int(), z.bigint(), z.string()], { error }),
  customer: z.string({ error }),
  cents: z.int({ error }).positive({ error }),
});
const auth = { hmac: { secret: '${env:WEBHOOK_SECRET:-local-webhook-secret}' } } as const;
const server = { host: '${env:PGHOST:-127.0.0.1}', port: '${env:PGPORT:-5432}', dbname: 'postgres' } as const;
const login = { user: 'postgres', password: '${env:PGPASSWORD:-local-database-password}' } as const;

export default app((wire) => {
  const orders = wire
    .from('webhook', 'http_server', { port: '${env:PORT:-8080}', auth, preprocessors: ['separate'] })
    .validate('route', Order);

  orders.to('database', 'postgres', { ...server, ...login, table: 'orders', ignore_duplicates: true });

  orders
    .filter('large', (order) => order.cents >= 100_000)
    .to('alerts', 'http_client', { url: '${env:ALERT_URL:-http://127.0.0.1:8081/large-orders}' });

  orders.pipeline('count', './count.trickle').to('log', 'stdout');
});
