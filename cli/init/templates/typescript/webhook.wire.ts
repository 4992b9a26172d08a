// Orders come in by HTTP, are checked, and are printed.
import { app } from 'groundwire';

interface Order {
  readonly id: number;
  readonly cents: number;
}

export default app((wire) => {
  wire
    .from<Order>('web', 'http_server', {
      url: 'http://127.0.0.1:${env:PORT:-8080}/',
      auth: { bearer: '${env:WEBHOOK_TOKEN:-local-token}' },
    })
    .map('check', (order) => {
      if (typeof order?.cents !== 'number') {
        // An error is retried, unless it is permanent: then the event is a dead letter at once.
        throw Object.assign(new Error('an order needs its cents'), { permanent: true });
      }
      return { ...order, large: order.cents >= 10_000 };
    })
    .to('print', 'stdout');
});
