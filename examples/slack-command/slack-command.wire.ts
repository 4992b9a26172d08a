// One server answers a Slack slash command and a text message, and prints what Shopify and a billing service send.
import { app } from 'groundwire';

export default app((wire) => {
  const hooks = wire.from<Record<string, string>>('hooks', 'http_server', {
    port: '${env:PORT:-8080}',
    routes: {
      '/slack': { auth: { slack: '${secret:slack}' } },
      '/sms': { auth: { twilio: '${secret:twilio}' } },
      '/orders': { auth: { shopify: '${secret:shopify}' } },
      '/billing': { auth: { standard_webhooks: '${secret:billing}' } },
    },
  });
  const at = (name: string, ...routes: unknown[]) => hooks.filter(name, (_, { meta }) => routes.includes(meta.route));
  const status = (order = '') => (/^\d+$/.test(order) ? `Order ${order} is on its way.` : 'Give an order number.');

  at('commands', '/slack').reply('answer', ({ text }) => ({ response_type: 'ephemeral', text: status(text) }));
  at('texts', '/sms').reply('text-back', ({ Body }) => ({ message: status(Body) }));
  at('notices', '/orders', '/billing')
    .map('label', (event, { meta }) => ({ delivery: meta.webhook, event }))
    .to('print', 'stdout');
});
