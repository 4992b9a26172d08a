import { expect, it } from 'vitest';
import { project } from '../support/cli.js';

const DIRECT = '{monitor, web, http_server, [{port, 8080}, {delivery, direct}], _}.';
const PRINT = '{sink, stdout, []}. {stack, [stdout]}.';

it.each([
  [
    'direct delivery past a FIFO buffer',
    `{buffer, default, libemp_simple_buffer, [fifo]}. ${DIRECT} ${PRINT}`,
    '',
    /error.*`web` cannot be deployed: it delivers directly, but `default` is a FIFO or remote buffer/,
  ],
  ['a limit that direct delivery escapes', `${DIRECT} ${PRINT}`, 'concurrency: 5', /warning.*it delivers directly/],
  [
    '`delivery` for a timer',
    `{monitor, tick, metronome, [{interval, 1000}], _}. ${PRINT}`,
    'sources: { tick: { delivery: direct } }',
    /warning.*`tick` is not an HTTP server/,
  ],
  [
    'a sink that gathers for longer than `latency`',
    `${DIRECT} {sink, s3, [{bucket, "lake"}, {key, "in/"}, {gather_s, 60}]}. {stack, [s3]}.`,
    'latency: 5s',
    /warning.*5 s to gather events, but it takes 60 s/,
  ],
  ['a `latency` without its unit', `${DIRECT} ${PRINT}`, 'latency: "20"', /error.*expected a duration with its unit/],
])('reports %s', async (_, wire, settings, expected) => {
  const app = project({ 'app.wire': wire, ...(settings && { 'groundwire.yaml': settings }) });
  expect((await app.run(['graph', '--aws', '.'])).stderr).toMatch(expected);
});
