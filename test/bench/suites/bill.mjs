// The modelled bill of config/orders at one event a request. It puts out one count a minute.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, ROOT, report, scratch } from '../measure.mjs';

const read = (name) => readFileSync(join(ROOT, 'config/orders', name), 'utf8');
const TUNED = 'latency: 20s\nsources: { webhook: { delivery: direct } }\n';

for (const [name, settings, atMost] of [
  ['', '', 1.2],
  [', direct with latency', TUNED, 0.6],
]) {
  const dir = scratch({ 'orders.troy': read('orders.troy'), 'groundwire.yaml': read('groundwire.yaml') + settings });
  for (const rate of [10, 100]) {
    const flags = ['--json', '--rate', `${rate}/s`, '--state-output', (1 / 60 / rate).toFixed(6)];
    const printed = execFileSync(process.execPath, [BIN, 'cost', dir, ...flags], {
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const { groundwire, handWritten } = JSON.parse(printed);
    const detail = [groundwire, handWritten].map(({ usd }) => `$${usd.toFixed(0)}`).join(' to ');
    report(`Bill of orders at ${rate}/s${name}, to hand-written`, groundwire.usd / handWritten.usd, { atMost, detail });
  }
}
