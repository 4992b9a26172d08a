import { app } from 'groundwire';

interface Order {
  customer: string;
  at: string;
}

// Counts each customer's orders in every 5 minutes of the orders' own time, and waits 2 minutes for stragglers.
export default app((wire) => {
  const counts = wire
    .from<Order>('orders', 'http_server', { port: '${env:PORT:-8080}', auth: 'none' })
    .window('counts', {
      key: (order) => order.customer,
      time: (order) => order.at,
      size: '5m',
      lateness: '2m',
      start: () => 0,
      add: (count) => count + 1,
    });

  counts.to('report', 'stdout');
  counts.late.map('mark', (order) => ({ late: order })).to('stragglers', 'stdout');
});
