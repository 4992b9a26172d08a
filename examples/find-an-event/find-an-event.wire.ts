// Why did that order not arrive? Each 202 has a Groundwire-Event-Id header, and `groundwire trace ID` tells.
// `groundwire trace '{"id": 7, "cents": 1200}'` sends an order, and shows each step that it takes.
import { app } from 'groundwire';

interface Order {
  id: number;
  cents: number;
  test?: boolean;
}

export default app((wire) => {
  wire
    .from<Order>('orders', 'http_server', { port: '${env:PORT:-8080}', auth: { bearer: '${env:TOKEN:-local-token}' } })
    .filter('real', (order) => !order.test)
    .dedupe('once', { key: (order) => order.id, for: '1h' })
    .map('invoice', ({ id, cents }) => ({ order: id, amount: cents / 100 }))
    .to('billing', 'http_client', { url: '${env:BILLING_URL:-http://127.0.0.1:8081/}' });
});
