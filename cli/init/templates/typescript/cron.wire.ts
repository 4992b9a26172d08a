// Every five seconds by the clock, the job runs and is then printed. For each hour, write 3_600_000.
import { app } from 'groundwire';

type Tick = [kind: 'tick', minute: number, hour: number, day: number, month: number, weekday: number];

export default app((wire) => {
  wire
    .from<Tick>('timer', 'libemp_timer_monitor', { interval: 5000, timezone: 'UTC' })
    .map('time', ([, minute, hour]) => `${hour}:${String(minute).padStart(2, '0')}`)
    .to('job', async (at, { log }) => {
      // Do the work here. If it throws, it is tried again with the same tick.
      log.debug(`working at ${at}`);
    })
    .map('report', (at) => ({ job: 'done', at }))
    .to('print', 'stdout');
});
