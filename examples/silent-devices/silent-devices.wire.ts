import { app } from 'groundwire';

// Alerts once when a device has sent no heartbeat for 10 minutes. Its next heartbeat starts the watch again.
export default app((wire) => {
  wire
    .from<{ device: string }>('heartbeats', 'http_server', { port: '${env:PORT:-8080}', auth: 'none' })
    .keyed('watch', {
      key: (heartbeat) => heartbeat.device,
      start: () => '',
      step: (_lastSeen, _heartbeat, { time }) => ({ state: time.toISOString(), timers: { silent: '10m' } }),
      onTimer: (lastSeen, { key }) => ({ state: null, emit: [{ device: key, lastSeen }] }),
    })
    .to('alerts', 'http_client', { url: '${env:ALERT_URL}' });
});
